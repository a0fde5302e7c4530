import pytest

from quads_circuits import InputError
from simulate import optimize

WAVY = {"dim": 2, "bits": 7, "trials": 4}


@pytest.mark.parametrize(
    ("method", "preset"),
    [("quads", "tuned"), ("quads", "paper"), ("gas", "paper"), ("pso", "paper"), ("de", "paper")],
)
def test_the_first_hit_is_that_of_the_same_trials_stopped_there(method, preset):
    hit, own = (optimize("wavy", method, preset=preset, stop=s, **WAVY) for s in ("hit", "own"))
    assert hit.p_global > 0
    for stopped, whole in zip(hit.trials, own.trials, strict=True):
        assert (whole.until_hit().calls, whole.until_hit().success) == (
            stopped.calls,
            stopped.success,
        )
    assert sum(each.calls for each in own.trials) > sum(each.calls for each in hit.trials)


def test_a_trial_that_stops_by_itself_does_not_see_the_optimum():
    true, false = (
        optimize("wavy", preset="tuned", stop="own", optimum=optimum, **WAVY) for optimum in (0, 2)
    )
    assert [each.calls for each in true.trials] == [each.calls for each in false.trials]
    assert true.p_global > false.p_global == 0


def test_an_unknown_stop_is_refused():
    with pytest.raises(InputError, match="stop"):
        optimize("wavy", stop="never")
