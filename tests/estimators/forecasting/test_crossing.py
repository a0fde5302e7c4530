import math

import pytest

from estimators.forecasting.crossing import Curve, crossing, last_of
from estimators.forecasting.growth import Growth
from estimators.report.verdicts import crossing_sentence
from simulate.loop.statistics import Expectation

SIZES = range(2, 8)


def curve(calls, each_call=1.0, spread=1.05):
    counts = {size: Expectation(n, (n / spread, n * spread)) for size, n in calls.items()}
    costs = {size: count.times(each_call) for size, count in counts.items()}
    ranked = [size for size, n in calls.items() if n < math.inf]
    return Curve(costs, Growth.fit(counts), dict.fromkeys(calls, each_call), ranked)


def growing(factor, each_call=1.0):
    return curve({size: 10 * factor**size for size in SIZES}, each_call)


def of_ratios(ratios, spread=1.05):
    """A ratio of 0 stands for a rival that never succeeded."""
    ours = curve({size: 100 * (ratio or 1) for size, ratio in ratios.items()}, spread=spread)
    theirs = curve({size: 100 if ratio else math.inf for size, ratio in ratios.items()})
    return crossing(ours, theirs, 100)


def said(found):
    return crossing_sentence(found, "the rival", ", on this hardware")


def test_a_crossing_counts_only_once_it_lasts():
    found = of_ratios({2: 0.8, 3: 1.5, 4: 0.7, 5: 0.1})
    assert (found.verdict, found.dim) == ("measured", 4)
    assert "ahead from D = 4, as simulated" in said(found)


def test_a_quadratic_speedup_crosses_where_algebra_says():
    found = crossing(growing(4, each_call=4**11.5), growing(16), 100)
    assert (found.verdict, found.dim) == ("extrapolated", 12)
    assert found.trend.factor == pytest.approx(0.25, rel=0.1)
    assert "By extrapolation only, it breaks even at D = 12" in said(found)


def test_a_gap_that_widens_is_never():
    found = crossing(growing(8, each_call=1e6), growing(2), 100)
    assert (found.verdict, found.dim) == ("never", None)
    assert "never breaks even, on this hardware" in said(found)


def test_no_win_is_foretold_before_every_rival_could_be_beaten():
    ours = growing(4, each_call=4**20)
    vague = curve({2: 1e9, 3: 1e12, 4: 1e10, 5: 1e13}, spread=3)
    against = {"sure": crossing(ours, growing(16), 100), "vague": crossing(ours, vague, 100)}
    assert against["vague"].dim_interval[0] < against["sure"].dim_interval[0]
    rival, found = last_of(against)
    assert (rival, found.verdict) == ("vague", "unknown")
    assert found.dim_interval == (against["sure"].dim_interval[0], None)


def test_scatter_is_not_taken_for_a_trend():
    found = of_ratios({2: 100, 3: 10, 4: 200, 5: 20})
    assert (found.verdict, found.dim) == ("unknown", None)
    assert "too uncertain" in said(found)


def test_unbounded_costs_are_left_out():
    found = of_ratios({2: 50, 3: 0.0, 4: math.inf, 5: math.inf, 6: 5})
    assert (found.verdict, found.dims_used) == ("unknown", [2, 6])


def test_a_lead_within_the_intervals_does_not_count():
    assert of_ratios({2: 0.9, 3: 0.5, 4: 0.1}, spread=1.3).dim == 3
    assert of_ratios({2: 3, 3: 1.5, 4: 0.9}, spread=1.3).verdict != "measured"


@pytest.mark.parametrize(
    ("ratios", "remark"),
    [
        ({2: 3, 3: 3.1, 4: 3.2, 5: 0.0, 6: 0.0}, "Only QuADS succeeded at D = 5, 6"),
        ({1: 0.5, 2: math.inf, 3: math.inf}, "no success, or no machine, at D = 2, 3"),
    ],
)
def test_later_failures_may_not_contradict_the_verdict(ratios, remark):
    found = of_ratios(ratios)
    assert found.verdict == "unknown"
    assert remark in said(found)
