"""How often a forecast's interval holds what is then simulated two sizes further on.

    python benchmarks/forecasts.py [JOURNAL [NAME ...]]

The unseen size has a seed and instances of its own. It takes about forty minutes on two cores.
`lennard_jones` is left out: its unseen size would be seven atoms, which take too long to simulate.
"""

import math
import statistics
import sys
import warnings
from typing import NamedTuple

from estimators import Hardware
from estimators.forecasting.classical import RivalSeries, rivals_for
from estimators.forecasting.journal import Journal
from estimators.forecasting.outcomes import QuantumCost, calls_of
from estimators.forecasting.playing import Player
from estimators.forecasting.quantum import QuantumSeries
from estimators.forecasting.sizes import Family
from estimators.runs.goals import GivenGoal, judge_of
from quads_circuits import QuadsWarning
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem.families import FUNCTIONS
from simulate.loop.optimisers.parameters import Parameters
from simulate.studies.workers import Workers

TRIALS, INSTANCES = 16, 4
# The laws' priors were chosen on seeds 0 and 1, and on the first eight instances.
SEEN_SEED, UNSEEN_SEED = 2, 3
# The sizes that are seen, and the one that is not.
SIZES = {
    **dict.fromkeys(FUNCTIONS, ((2, 3, 4), 6)),
    "labs": ((10, 12, 14, 16), 20),
    "sk": ((12, 14, 16, 18), 22),
    "ksat": ((8, 10, 12), 16),
    "rotated_rastrigin": ((1, 2, 3), 5),
}
# Where f is no sum over the coordinates, a trial of GAS takes minutes to simulate at those sizes.
GAS_SIZES = dict.fromkeys(
    ("ackley", "griewank", "alpine02", "deflected_corrugated_spring"), ((1, 2, 3), 5)
)


class Test(NamedTuple):
    figure: str
    low: float
    high: float
    simulated: float

    @property
    def holds(self):
        return self.low <= self.simulated <= self.high


class Bench:
    def __init__(self, name, workers, journal):
        self._name, self._workers, self._journal = name, workers, journal
        self._hardware, self._options = Hardware.create(), CircuitOptions()

    def objectives(self, size, seed=SEEN_SEED):
        family = Family(self._name, 8, None, 0, INSTANCES)
        if "instance" in family.problem(size).stored():
            family = family._replace(first_instance=seed * INSTANCES)
        problems = family.problems(size)
        return [judge_of(each, GivenGoal(), seed, "tuned").objective for each in problems]

    def play(self, method, size, seed=SEEN_SEED):
        player = Player(seed, "hit", self._options, self._workers, self._journal, None)
        experiments = [player.experiment(each, method) for each in self.objectives(size, seed)]
        return player.play("", {method: experiments}, TRIALS)[method]

    def quantum(self, method, seen, unseen):
        outcomes = {size: self.play(method, size) for size in seen}
        firsts = {size: self.objectives(size)[0] for size in seen}
        given = self._hardware, self._options, outcomes, firsts, Parameters.radius
        series = QuantumSeries.create(method, *given)
        series.project(unseen, self.objectives(unseen)[0].grid)
        simulated = QuantumCost.measured(self.play(method, unseen, UNSEEN_SEED), self._hardware)
        for figure in ("oracle_calls", "toffoli", "seconds"):
            interval = getattr(series.costs[unseen], figure).interval
            yield Test(f"{method} {figure}", *interval, getattr(simulated, figure).value)

    def classical(self, seen, unseen):
        """Of the rival that is fastest at the last size seen."""
        rivals = [RivalSeries(name, 1) for name in rivals_for(self.objectives(seen[-1])[0])]
        for rival in rivals:
            for size in seen:
                rival.add(size, self.play(rival.method, size))
                rival.evaluation_times[size] = 1e-7
        best = min(rivals, key=lambda rival: rival.at(seen[-1]).seconds.value)
        simulated = calls_of(self.play(best.method, unseen, UNSEEN_SEED))
        yield Test("rival evaluations", *best.at(unseen).evaluations.interval, simulated.value)

    def tests(self):
        sizes = SIZES[self._name]
        yield from self.quantum("quads", *sizes)
        yield from self.quantum("gas", *GAS_SIZES.get(self._name, sizes))
        yield from self.classical(*sizes)


def summarise(label, tests):
    """A size with no success counts against the forecast. One that gave no interval is left out."""
    given = [test for test in tests if test.high < math.inf]
    if given:
        width = statistics.median(test.high / test.low for test in given)
        held = f"{sum(test.holds for test in given)} of {len(given)}"
        print(f"| {label} | {held} | {width:.3g} | {len(tests) - len(given)} |")


def main(path=None, *names):
    tests, journal = [], Journal(path)
    with Workers(None) as workers:
        for name in names or SIZES:
            for test in Bench(name, workers, journal).tests():
                tests.append(test)
                figures = "{:.3g} to {:.3g}: {:.3g}".format(*test[1:])
                print(name, test.figure, figures, "" if test.holds else "MISS", flush=True)
    print("| figure | held | median width | no interval |")
    for figure in dict.fromkeys(test.figure for test in tests):
        summarise(figure, [test for test in tests if test.figure == figure])
    summarise("all", tests)


if __name__ == "__main__":
    warnings.simplefilter("ignore", QuadsWarning)
    main(*sys.argv[1:])
