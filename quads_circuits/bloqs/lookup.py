"""Table lookups: a select-swap form for dense tables, and a tree for uneven segments.

They build on Low, Kliuchnikov and Schaeffer (arXiv:1812.00954) and on Babbush et al.
(arXiv:1805.03662), and are undone by measurement as in Berry et al. (arXiv:1902.02134).
The phase is mended between products of the address's two halves, as in Gidney (arXiv:2505.15917).
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from quads_circuits.bloqs.netlist import Gate, Op, Qubits, Registers
from quads_circuits.bloqs.parities import Parity, add_parity, load_parities, short_tour
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.base import Ancillas
from quads_circuits.planning.operations.tables import (
    Bits,
    SegmentTable,
    Table,
    TableShape,
    branching,
    moebius,
)


@frozen(cache_hash=True)
class Lookup(WiredBloq):
    """|a⟩ → |a⟩|table[a]⟩, the columns side by side in `word`, for about √(2Nw) Toffolis.

    As in select-swap, the low address bits select within a row and the high bits choose among the
    rows. Both are decoded into all their products, so that an output bit is ⊕ₕ xₕ·yₕ, with xₕ a
    product of high bits and yₕ a parity of products of low bits. Winograd's inner-product identity
    then serves two rows with one Toffoli, (xₐ ⊕ y_b ⊕ 1)(x_b ⊕ yₐ), and no row needs a register.

    The adjoint measures the word away, and fixes the phase with CZs between the products. That
    costs no Toffoli if the products were kept, and about 2√N otherwise.
    """

    table: Table

    @property
    def ports(self) -> dict[str, int]:
        return {"address": self.table.shape.address_bits}

    def wire(self, w: Wiring, address: Qubits) -> Registers:
        shape = self.table.shape
        word = w.allocate(shape.word_bits)
        with w.record() as decoding:
            low, high = _decode(w, address, shape)
            # The empty product needs a qubit too, to be paired with the second row.
            one = w.allocate(1 if shape.row_pairs else 0)
            w.x(*one)
        terms = self._polynomials(shape)
        if shape.row_pairs:
            _load_row_pairs(w, terms[:, : 2 * shape.row_pairs], low, one + high, word)
        else:
            load_parities(w, terms[:, 0], low, word)
        if shape.rows > max(2 * shape.row_pairs, 1):
            w.cx(high[-1], *(word[k] for k in np.flatnonzero(terms[:, -1, 0]).tolist()))
        if not shape.keep:
            w.undo(decoding)
        return {"word": word}

    def unwire(self, w: Wiring, address: Qubits, word: Qubits, junk: Qubits = ()) -> None:
        shape = self.table.shape.undoing
        # Kept products need no gates, only their numbers: a spare wiring hands those out again.
        decoder = Wiring({"address": address, "word": word}) if shape.keep else w
        with decoder.record() as decoding:
            low, high = _decode(decoder, address, shape)
            decoder.x(*decoder.allocate(1 if shape.keep and shape.row_pairs else 0))
        rows, columns = ([(), *((qubit,) for qubit in products)] for products in (high, low))
        for terms, target in zip(self._polynomials(shape), word, strict=True):
            factors = [rows[h] + columns[m] for h, m in np.argwhere(terms).tolist()]
            if terms[0, 0]:
                w.x(target)
            w.erase(target, filter(None, factors))
        w.undo(decoding)

    def _polynomials(self, shape: TableShape) -> Bits:
        """For each output bit, its coefficient of each high product times each low product."""
        table = self.table
        bits = np.zeros((shape.word_bits, 1 << shape.address_bits), dtype=np.uint8)
        bits[:, : shape.entries] = _word_bits(table.columns, table.output_bits).T
        terms = moebius(bits)
        terms[:, shape.entries :] = 0
        used = terms[:, : shape.rows * shape.row_length]
        return used.reshape(shape.word_bits, shape.rows, shape.row_length)

    def __str__(self) -> str:
        return f"lookup {self.table.shape.entries}"


def bit_products(w: Wiring, bits: Qubits, count: int, shallow: bool) -> list[int]:
    """For m = 1 … count − 1, a qubit with the product of those `bits` that are set in m."""
    products: list[int] = []
    for bit in bits[: (count - 1).bit_length()]:
        products += [bit, *w.ands_with(bit, products[: count - 2 - len(products)], shallow)]
    return products


def _decode(w: Wiring, address: Qubits, shape: TableShape) -> tuple[list[int], list[int]]:
    low = bit_products(w, address[: shape.low_bits], shape.row_length, shape.shallow)
    return low, bit_products(w, address[shape.low_bits :], shape.rows, shape.shallow)


def _load_row_pairs(w: Wiring, terms: Bits, low: Qubits, high: Qubits, word: Qubits) -> None:
    even, odd = terms[:, 0::2], terms[:, 1::2].copy()
    odd[..., 0] ^= 1
    # The products y·y that come along depend on the low bits alone, so CNOTs cancel them.
    surplus = np.bitwise_xor.reduce(moebius(even) & moebius(odd), axis=1)
    load_parities(w, moebius(surplus), low, word)
    pairs = list(zip(high[0::2], high[1::2], strict=False))[: even.shape[1]]
    factors = [factor for pair in pairs for factor in pair]
    wanted = np.stack([odd, even], axis=2)
    mixed = np.zeros_like(wanted[0])

    def mix(following: Bits) -> None:
        """From one output bit to the next, only the difference is mixed in."""
        for change, factor in zip(
            (mixed ^ following).reshape(len(factors), -1), factors, strict=True
        ):
            add_parity(w, change, low, factor)
        mixed[:] = following

    # The pairs go round the output bits one behind the other, so that their Toffolis run together.
    order = np.array(list(short_tour(terms[..., 1:].reshape(len(word), -1))))
    numbers = np.arange(len(pairs))
    for step in range(len(word)):
        bits = order[(step + numbers) % len(word)]
        mix(wanted[bits, numbers])
        for pair, k in zip(pairs, bits.tolist(), strict=True):
            w.gate(Op.CCX, *pair, word[k])
    mix(np.zeros_like(mixed))


def _word_bits(columns: Sequence[Sequence[int]], widths: Sequence[int]) -> Bits:
    """A row of bits for each entry."""
    fields = [
        np.array(column, dtype=object)[:, None] >> np.arange(bits).astype(object) & 1
        for column, bits in zip(columns, widths, strict=True)
    ]
    return np.hstack(fields).astype(np.uint8)


@frozen(cache_hash=True)
class SegmentLookup(WiredBloq):
    """|a⟩ → |a⟩|entry of a's segment⟩, for two Toffolis fewer than there are segments.

    It walks the tree of segments. Where it turns right, it XORs in the difference between the
    first entries of the two branches. The segments are those of the variable-spaced lookup in
    Sanders et al. (arXiv:2007.07391).
    """

    table: SegmentTable

    @property
    def ports(self) -> dict[str, int]:
        return {"address": self.table.address_bits}

    def wire(self, w: Wiring, address: Qubits) -> Registers:
        starts = self.table.starts
        entries = _word_bits(self.table.columns, self.table.output_bits)
        word = w.allocate(entries.shape[1])

        def where(bits: Bits) -> list[int]:
            return [word[place] for place in np.flatnonzero(bits).tolist()]

        turns: list[tuple[int, list[int]]] = []

        def spread(here: int | None, first: int, stop: int) -> None:
            """No qubit serves two branchings, and the word is loaded once all are made."""
            if stop - first == 1:
                return
            place, middle = branching(starts, first, stop)
            (right,) = w.copy([address[place]])
            right = right if here is None else w.and_(here, right)
            (left,) = w.copy([right])
            Parity(frozenset([] if here is None else [here]), here is None).add_to(w, left)
            turns.append((right, where(entries[first] ^ entries[middle])))
            spread(right, middle, stop)
            spread(left, first, middle)

        def visit(here: int | None, first: int, stop: int) -> None:
            if stop - first == 1:
                return
            place, middle = branching(starts, first, stop)
            right = address[place] if here is None else w.and_(here, address[place])
            w.cx(right, *where(entries[first] ^ entries[middle]))
            visit(right, middle, stop)
            with w.flipped([right], control=here):
                visit(right, first, middle)
            if here is not None and self.table.ancillas is not Ancillas.KEPT:
                w.unand(here, address[place], right)

        w.x(*where(entries[0]))
        (spread if self.table.shallow else visit)(None, 0, len(starts))
        for right, targets in turns:
            w.cx(right, *targets)
        return {"word": word}

    def unwire(self, w: Wiring, address: Qubits, word: Qubits, junk: Qubits = ()) -> None:
        """While the tree is kept, each bit of the word is a parity of its nodes."""
        if self.table.ancillas is not Ancillas.KEPT:
            return super().unwire(w)
        steps = [step for step in self.netlist.steps if isinstance(step, Gate)]
        loads: dict[int, list[Gate]] = {target: [] for target in word}
        walk: list[Gate] = []
        for step in steps:
            loads.get(step.qubits[-1], walk).append(step)
        for target, gates in loads.items():
            w.replay(gate for gate in gates if gate.op is Op.X)
            w.erase(target, [gate.qubits[:1] for gate in gates if gate.op is Op.CX])
        return w.undo(walk)

    def __str__(self) -> str:
        return f"lookup {len(self.table.starts)} segments"
