"""A Gaussian preparation as plain numbers: its state and its cost, exactly as the gates' are."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import Factory, field, frozen
from numpy.typing import ArrayLike

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.errors import InputError, warn
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.gaussian.chain import Chain, Walk
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.fidelity import MAX_SUMMED, Fidelity, assess
from quads_circuits.planning.gaussian.network import Network
from quads_circuits.planning.gaussian.stages import Stages
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.problem.gaussian import Gaussian

LOW_IN_BOX = 0.1
_MOST_EXCESS = 0.01


class GridRows(NamedTuple):
    """Along the last coordinate, P(k) = weights · table[variants, k − starts], or 0 off the table.

    All but the table have one entry for each row of the grid.
    """

    weights: Floats
    table: Floats
    variants: Ints
    starts: Ints


@frozen(cache_hash=True)
class GaussianPlan:
    """The preparation P of a Gaussian on a grid. Make one with `plan_gaussian`."""

    gaussian: Gaussian
    bits: int
    infidelity_asked: float
    rotations: str
    factors: tuple[Factor, ...] = field(repr=False)
    """In the order in which the coordinates are prepared."""
    widths: tuple[int, ...] = Factory(
        lambda self: (self.bits,) * self.gaussian.dim, takes_self=True
    )
    """The bits of each coordinate. `bits` is the most of them."""
    network: Network | None = field(default=None, repr=False)
    """A shear that is formed in parallel, in place of the factors' own."""
    lanes: int = 1
    """How many factors may be made side by side, each with a phase gradient of its own."""
    is_in_doubt: bool = field(default=False, eq=False, repr=False)
    """Whether the planner's own sample leaves open that the state falls short."""

    @property
    def chain(self) -> Chain:
        return Chain(self.factors, self.network)

    @cached_property
    def stages(self) -> Stages:
        return Stages(self.chain, self.lanes)

    @property
    def dim(self) -> int:
        return self.gaussian.dim

    @property
    def guard_bits(self) -> int:
        """Qubits of the state that are all zero just where the point is in the box."""
        return self.chain.guard_bits(self.widths)

    @property
    def gradient_bits(self) -> int:
        """Those of all its phase gradients."""
        return sum(self.stages.gradients)

    @cached_property
    def counts(self) -> Counts:
        """Those of its gates. The depths are estimates."""
        state = Counts.holding(sum(self.widths) + self.guard_bits + self.gradient_bits)
        return (state + self.stages.whole).released()

    @property
    def toffoli(self) -> int:
        return self.counts.toffoli

    @property
    def rotation_count(self) -> int:
        """Ry gates. There are none unless `rotations` is "direct"."""
        return self.counts.rotations

    @property
    def qubits(self) -> int:
        """The peak: coordinates, guard, phase gradient and ancillas."""
        return self.counts.qubits

    @property
    def infidelity(self) -> float:
        """1 − |⟨target|ψ⟩|², with ψ the part of P|0⟩ that is in the box, renormalised."""
        return self.fidelity.infidelity

    @property
    def in_box_probability(self) -> float:
        """That a sample lies in the domain, with its guard bits at zero."""
        return self.fidelity.in_box_probability

    @property
    def fidelity_method(self) -> str:
        """How those two were found: "exact", or by sampling, with standard errors."""
        return self.fidelity.method

    @cached_property
    def fidelity(self) -> Fidelity:
        """Worked out on first use, when it also warns if the state falls short."""
        warn(*self._shortfalls(self._assessed))
        return self._assessed

    @cached_property
    def _assessed(self) -> Fidelity:
        return assess(Target(self.gaussian, self.widths), self.chain)

    @property
    def miss(self) -> str | None:
        """How it fails, if it is so far from the target that its cost is another state's."""
        allowed = min(2 * self.infidelity_asked, self.infidelity_asked + _MOST_EXCESS)
        if self.is_in_doubt and self._assessed.infidelity > allowed:
            return next(self._shortfalls(self._assessed))
        return None

    def warn_of_shortfalls(self) -> None:
        """Now, rather than when the infidelity is first asked for."""
        _ = self.fidelity

    @property
    def warnings(self) -> list[str]:
        """How the state falls short, if it does."""
        return list(self._shortfalls(self.fidelity))

    def _shortfalls(self, found: Fidelity) -> Iterator[str]:
        if found.infidelity > self.infidelity_asked:
            narrowest = min(factor.width for factor in self.factors)
            yield (
                f"The Gaussian reaches an infidelity of {found.infidelity:.3g}, not the "
                f"{self.infidelity_asked:g} asked. Its narrowest conditional width is "
                f"{narrowest:.3g} grid steps; more bits or a rounder covariance would help."
            )
        if found.in_box_probability < LOW_IN_BOX:
            yield (
                f"Only {found.in_box_probability:.2g} of the prepared Gaussian is in the box, so a "
                f"search needs about {max(found.in_box_probability, 1e-12) ** -0.5:.2g} times the "
                "iterates. It is thinner than a grid step, or wide and strongly correlated."
            )

    def amplitudes(self, *indices: ArrayLike) -> Floats:
        """⟨k, guard = 0|P|0⟩ at points of the box: one array for each coordinate, broadcast."""
        amplitudes = self.chain.amplitudes(self._columns(indices, self.dim))
        return amplitudes.reshape(np.broadcast_shapes(*map(np.shape, indices)))

    def probabilities(self, *indices: ArrayLike) -> Floats:
        """The squared amplitudes. Over the box they sum to `in_box_probability`."""
        return self.amplitudes(*indices) ** 2

    def log_probabilities(self, *indices: ArrayLike) -> Floats:
        """Their logarithms, which do not underflow on grids of thousands of bits."""
        logs = self.chain.log_probabilities(self._columns(indices, self.dim))
        return logs.reshape(np.broadcast_shapes(*map(np.shape, indices)))

    def grid_amplitudes(self) -> Floats:
        """The amplitudes of the whole box, indexed [k₀, k₁, …]."""
        if 1 << sum(self.widths) > MAX_SUMMED:
            raise InputError(
                f"A grid of 2^{sum(self.widths)} points is too large to list. "
                "Ask for `amplitudes` at the points that you need."
            )
        return self.amplitudes(*np.ix_(*(np.arange(1 << bits) for bits in self.widths)))

    def support(self) -> tuple[Ints, Floats]:
        """The points[coordinate, n] of the box with any amplitude, and their probabilities."""
        if found := self.chain.support():
            return found
        raise InputError("The state has too many points to list. Use `sample`, or fewer bits.")

    def rows(self, *indices: ArrayLike) -> GridRows:
        """The probabilities of whole rows, given flat arrays of all coordinates but the last."""
        columns = self._columns(indices, self.dim - 1)
        *earlier, last = self.factors
        if last.coordinate == self.dim - 1 and not self.chain.reweights:
            walk, weights = Walk(self.chain, columns), np.ones(1)
            for factor in earlier:
                weights = weights * walk.amplitudes(factor) ** 2
            table = np.repeat(last.tree.amplitudes**2, 1 << last.tree.flat_bits, axis=1)
            starts, variants = walk.place(last)
        else:
            # Rows have no shape in common if they are reweighted, or were prepared early.
            low, high = next(f.reach for f in self.factors if f.coordinate == self.dim - 1)
            table = self.probabilities(*(k[:, None] for k in columns), np.arange(low, high + 1))
            weights, variants, starts = np.ones(1), np.arange(len(table)), np.array([low])
        weights, variants, starts = np.broadcast_arrays(weights, variants, starts, *columns)[:3]
        return GridRows(weights.copy(), table, variants.copy(), starts.copy())

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Ints, Bools]:
        """Measurements of P|0⟩: a point in each row, and whether it is in the box and so valid."""
        return self.chain.sample(self.widths, count, rng)

    @staticmethod
    def _columns(indices: tuple[ArrayLike, ...], count: int) -> list[Ints]:
        if len(indices) != count:
            raise InputError(f"Give {count} arrays of grid indices, not {len(indices)}.")
        return [np.atleast_1d(np.asarray(index, dtype=np.int64)) for index in indices]
