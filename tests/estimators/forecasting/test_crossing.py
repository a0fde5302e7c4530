import math

import numpy as np
import pytest

from estimators.forecasting.crossing import Curve, crossing
from estimators.forecasting.rates import YEAR, tie_within_a_year
from estimators.report.verdicts import crossing_sentence
from simulate.loop.statistics import Expectation

SIZES = range(2, 8)


def curve(calls, each_call=1.0, spread=1.05):
    counts = {size: Expectation(n, (n / spread, n * spread)) for size, n in calls.items()}
    costs = {size: count.times(each_call) for size, count in counts.items()}
    ranked = [size for size, n in calls.items() if n < math.inf]
    return Curve(costs, ranked)


def growing(factor, each_call=1.0):
    return curve({size: 10 * factor**size for size in SIZES}, each_call)


def of_ratios(ratios, spread=1.05):
    """A ratio of 0 stands for a rival that never succeeded."""
    ours = curve({size: 100 * (ratio or 1) for size, ratio in ratios.items()}, spread=spread)
    theirs = curve({size: 100 if ratio else math.inf for size, ratio in ratios.items()})
    return crossing(ours, theirs, 100)


def said(found):
    return crossing_sentence(found, "the rival")


def test_a_crossing_counts_only_once_it_lasts():
    found = of_ratios({2: 0.8, 3: 1.5, 4: 0.7, 5: 0.1})
    assert (found.verdict, found.dim) == ("measured", 4)
    assert "ahead from D = 4, as simulated" in said(found)


def test_a_quadratic_speedup_crosses_where_algebra_says():
    found = crossing(growing(4, each_call=4**11.5), growing(16), 100)
    assert (found.verdict, found.dim) == ("extrapolated", 12)
    assert found.trend.factor == pytest.approx(0.25, rel=0.1)
    assert "no break-even was shown up to D = 7" in said(found) and "D = 12" not in said(found)


def test_a_gap_that_widens_is_never():
    found = crossing(growing(8, each_call=1e6), growing(2), 100)
    assert (found.verdict, found.dim) == ("never", None)
    assert "has multiplied it by 4 (" in said(found)


@pytest.mark.parametrize("spread", [1.0, 1.02])
def test_exact_rates_are_found_and_leave_a_hopeless_case_no_chance(spread):
    ours = curve({n: 1000 * 1.5 ** (n - 20) for n in range(12, 21, 2)}, spread=spread)
    theirs = curve({n: 1.34 ** (n - 20) for n in range(12, 21, 2)}, spread=spread)
    assert ours.trendline.rate.interval == pytest.approx((1.5, 1.5), rel=0.01)
    assert theirs.trendline.rate.interval == pytest.approx((1.34, 1.34), rel=0.01)
    found = crossing(ours, theirs, 200)
    assert (found.verdict, found.chance) == ("never", 0)


def test_a_rate_is_taken_from_the_larger_sizes():
    bent = curve({n: n**3 * 1.34**n for n in range(4, 41, 4)})
    assert bent.trendline.sizes == [20, 24, 28, 32, 36, 40]


def test_the_interval_of_a_rate_holds_it_nine_times_in_ten():
    rng, held = np.random.default_rng(0), 0
    for _ in range(100):
        noisy = {n: 1.4**n * rng.lognormal(sigma=math.hypot(0.3, 0.1)) for n in range(12, 21, 2)}
        low, high = curve(noisy, spread=math.exp(0.1645)).trendline.rate.interval
        held += low < 1.4 < high
    assert 80 <= held <= 97


def test_the_rate_for_a_tie_is_what_algebra_says():
    sizes = np.arange(20, 201)
    ours = np.tile(np.log(0.3 * 1.5 ** (sizes - 20.0)), (2000, 1))
    theirs = Expectation(1e-3, (0.9e-3, 1.1e-3))
    tie = tie_within_a_year(sizes, ours, theirs)
    assert (tie.dim, tie.from_dim) == (20 + int(math.log(YEAR / 0.3, 1.5)), 20)
    assert 1e-3 * tie.rate.value ** (tie.dim - 20) == pytest.approx(
        0.3 * 1.5 ** (tie.dim - 20), rel=0.02
    )
    assert tie_within_a_year(sizes, ours + 25, theirs) is None


def test_scatter_is_not_taken_for_a_trend():
    found = of_ratios({2: 100, 3: 10, 4: 200, 5: 20})
    assert (found.verdict, found.dim) == ("unknown", None)
    low, high = found.trend.factor_interval
    assert low < 1 < high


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
