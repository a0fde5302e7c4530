"""The Kitaev–Webb preparation of a Gaussian (arXiv:0801.0342), cut to the box."""

from attrs import evolve, frozen

from quads_circuits.bloqs.control import Controllable, hadamards, masked
from quads_circuits.bloqs.lookup import Lookup
from quads_circuits.bloqs.netlist import Qubits, Step
from quads_circuits.bloqs.rotation import GradientRotation, LoadAngle, MultiplexedRotation
from quads_circuits.bloqs.shears import (
    ShearInPlace,
    State,
    begin_moving,
    finish_moving,
    gaussian_ports,
    top,
)
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.gaussian import GaussianPlan
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.tree import Tree, Turn
from quads_circuits.planning.operations.tables import Table


@frozen(cache_hash=True)
class GaussianPreparation(Controllable):
    """|0⟩|guard = 0⟩ → the plan's state. Its points are in the box where the guard is zero.

    Each coordinate starts as a one-dimensional Gaussian, is sheared by those before it, and is
    shifted to its mean. `gradient` must hold the state of `PhaseGradient`, and is returned intact.

    A control masks each angle and each number that is added.
    """

    plan: GaussianPlan
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control} | gaussian_ports(self.plan)

    def wire(self, w: Wiring, ctrl: Qubits, **ports: Qubits) -> None:
        if self.plan.stages.is_staged:
            w.call(Factors(self.plan, self.has_control), ctrl=ctrl, **ports)
            w.call(ShearInPlace(self.plan, self.has_control), ctrl=ctrl, **ports)
            return
        state = State.of(self.plan, ports)
        for factor in self.plan.factors:
            _complete(w, ctrl, factor, state)

    def __str__(self) -> str:
        return "𝒢"


@frozen(cache_hash=True)
class Factors(Controllable):
    """|0⟩ → |z⟩: the first stage, in which each coordinate is a Gaussian of its own."""

    plan: GaussianPlan
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control} | gaussian_ports(self.plan)

    def wire(self, w: Wiring, ctrl: Qubits, **ports: Qubits) -> None:
        state, stages = State.of(self.plan, ports), self.plan.stages
        for factor in stages.entwined:
            _complete(w, ctrl, factor, state)
        for factor in stages.free:
            if not factor.tree.gradient_bits:
                _spread(w, ctrl, factor, state)
        for team in stages.teams:
            with w.side_by_side():
                for lane, factor in enumerate(team):
                    _spread(w, ctrl, factor, state, lane=lane)

    def __str__(self) -> str:
        return "factors"


def _complete(w: Wiring, ctrl: Qubits, factor: Factor, state: State) -> None:
    fraction, shear = begin_moving(w, ctrl, factor, state), factor.shear
    keys = [q for i, count in reversed(shear.keys) for q in state.coordinates[i][:count]]
    _spread(w, ctrl, factor, state, keys or top(fraction, factor.tree.variant_bits))
    finish_moving(w, ctrl, factor, state, fraction)


def _spread(
    w: Wiring, ctrl: Qubits, factor: Factor, state: State, variant: Qubits = (), lane: int = 0
) -> None:
    tree, reject = factor.tree, state.rejections[factor.coordinate]
    if tree.bits or reject:
        w.call(
            Gaussian1D(tree, bool(ctrl)),
            ctrl=ctrl,
            variant=variant,
            window=state.registers[factor.coordinate][: tree.bits],
            reject=reject,
            gradient=top(state.gradients[lane], tree.gradient_bits),
        )


def _flip(w: Wiring, ctrl: Qubits, qubits: Qubits) -> None:
    if ctrl:
        w.cx(ctrl[0], *qubits)
    else:
        w.x(*qubits)


@frozen(cache_hash=True)
class Gaussian1D(WiredBloq):
    """|variant⟩|0⟩ → |variant⟩|a one-dimensional Gaussian⟩, turned bit by bit from the top.

    Angles are read from the products of the address bits. A turn's address extends that of the
    turn before, so the products are formed once for all, and are measured away at the end.
    """

    tree: Tree
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        tree = self.tree
        return {
            "ctrl": self.has_control,
            "variant": tree.variant_bits,
            "window": tree.bits,
            "reject": int(bool(tree.rejection)),
            "gradient": tree.gradient_bits,
        }

    def wire(
        self,
        w: Wiring,
        ctrl: Qubits,
        variant: Qubits,
        window: Qubits,
        reject: Qubits,
        gradient: Qubits,
    ) -> None:
        tree = self.tree
        address = [*reversed(variant), *reversed(window)]
        turns = [tree.rejection, *tree.turns] if tree.rejection else tree.turns
        products: list[int] = []
        decoding: list[Step] = []
        for turn, target in zip(turns, [*reject, *reversed(window)], strict=False):
            known = address[: turn.address_bits]
            if turn.is_hadamard:
                hadamards(w, ctrl, [target])
            elif turn.is_free:
                _flip(w, ctrl, [target] * int(turn.angles[0]))
            elif turn.precision is None:
                # A control is one more bit of the address, under which the angles are zero.
                angles = (0.0,) * (len(turn.angles) * len(ctrl)) + turn.angles
                rotation = MultiplexedRotation(evolve(turn, angles=angles))
                w.call(rotation, address=[*known[::-1], *ctrl], target=[target])
            else:
                with w.record() as extending:
                    if len(known) <= tree.shared_bits:
                        for bit in known[len(products).bit_length() :]:
                            products += [bit, *w.ands_with(bit, products, tree.is_shallow)]
                decoding += extending
                with w.record() as loading:
                    angle = masked(w, ctrl, self._load(w, turn, turn.precision, known, products))
                used = top(gradient, turn.precision)
                w.call(GradientRotation(len(used)), angle=angle, target=[target], gradient=used)
                w.undo(loading)
        w.undo(decoding)
        hadamards(w, ctrl, window[: tree.flat_bits])

    def _load(
        self, w: Wiring, turn: Turn, precision: int, known: Qubits, products: Qubits
    ) -> list[int]:
        """New qubits that hold the turn's angle. `known` is its address, top bit first."""
        words = turn.words
        if len(known) > self.tree.shared_bits:
            table = Table((words,), (precision + 1,), self.tree.lookup(len(known), precision))
            return w.call(Lookup(table), address=known[::-1])["word"]
        return w.call(LoadAngle(words, precision + 1), products=products[: len(words) - 1])["angle"]

    def __str__(self) -> str:
        return "1-D Gaussian"
