import csv
import json

import pytest

from estimators import Hardware, forecast
from estimators.forecasting import pace, playing
from estimators.forecasting.journal import Journal
from quads_circuits import InputError

SMALL = {"dims": [6, 7, 8], "at": [10], "trials": 6}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    journal = tmp_path_factory.mktemp("forecast") / "labs.trials"
    return forecast("labs", **SMALL, journal=journal), journal


def quantum(record):
    return [(size["quads"], size["gas"]) for size in record["sizes"]]


def test_the_command_writes_every_format_from_the_same_trials(played, quads, tmp_path):
    result, journal = played
    files = [tmp_path / f"f.{suffix}" for suffix in ("html", "md", "json", "csv", "svg")]
    words = ["labs", "--dim", "6:8", "--at", 10, "--trials", 6, "--jobs", 1, "--journal", journal]
    ran = quads("forecast", *words, *(word for file in files for word in ("-o", file)))
    assert ran.exit_code == 0
    html, markdown, text, table, plot = (file.read_text(encoding="utf-8") for file in files)
    record = json.loads(text, parse_constant=pytest.fail)
    assert (record["schema"], record["format"]) == (1, "quads-forecast")
    assert record["verification"]["ok"]
    sizes = {size["dim"]: size for size in record["sizes"]}
    assert [sizes[dim]["measured"] for dim in (6, 7, 8, 10)] == [True, True, True, False]
    assert sizes[8]["gas"]["toffoli"] == result.to_dict()["sizes"][2]["gas"]["toffoli"]
    assert [int(row["dim"]) for row in csv.DictReader(table.splitlines())] == list(sizes)
    assert ran.stdout.splitlines()[0] in markdown and "<script" not in html and "<svg" in plot


def test_a_killed_forecast_plays_only_what_it_lost(played, tmp_path, monkeypatch):
    result, journal = played
    lines, cut = journal.read_text().splitlines(keepends=True), tmp_path / "cut.trials"
    lost = next(line for line in lines[1:] if json.loads(line)["iterates"])
    cut.write_text("".join(line for line in lines if line != lost) + lost[:30])
    real, replayed = playing.play_and_count, []
    monkeypatch.setattr(playing, "play_and_count", lambda task: replayed.append(task) or real(task))
    assert quantum(forecast("labs", **SMALL, journal=cut).to_dict()) == quantum(result.to_dict())
    assert len(replayed) == 1 and len(Journal(cut).outcomes) == len(lines) - 1


def test_a_rough_estimate_of_p_is_named(played, tmp_path):
    result, journal = played
    assert not any("estimated only" in each for each in result.to_dict()["warnings"])
    rough = tmp_path / "rough.trials"
    rough.write_text(journal.read_text().replace('"p_error": 0.0', '"p_error": 0.5'))
    warnings = forecast("labs", **SMALL, journal=rough).to_dict()["warnings"]
    assert any("size 8, the marked probabilities of GAS" in each for each in warnings)


@pytest.mark.parametrize("change", [{"calls": "many"}, {"seconds": -1}, {"work": None}, {"a": 1}])
def test_a_damaged_trial_is_named(played, tmp_path, change):
    header, first, *_ = played[1].read_text().splitlines()
    (tmp_path / "bad").write_text(f"{header}\n{json.dumps(json.loads(first) | change)}\n")
    with pytest.raises(InputError, match="line 2, is not a trial"):
        Journal(tmp_path / "bad")


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (notes := tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="does not hold a forecast's trials"):
        forecast("labs", **SMALL, journal=notes)
    assert notes.read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("wavy", "--dim", "2:3"), "at least 3 sizes"),
        (("wavy", "--at", 5000), "--at"),
        (("wavy", "--cores", 0), "number of cores"),
        (("wavy", "-o", "f.txt"), "End it in .html"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(quads, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    result = quads("forecast", *words, "-o", "f.json")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr


def test_a_forecast_on_another_architecture_uses_the_same_trials(played):
    result, journal = played
    other = forecast("labs", **SMALL, journal=journal, hardware=Hardware.create("cat"))
    surface, cats = (each.to_dict()["sizes"][-1]["gas"] for each in (result, other))
    assert cats["toffoli"] == surface["toffoli"]
    assert cats["physical_qubits"] < surface["physical_qubits"] / 10
    assert "Hadamards" in other.to_markdown()


def test_without_sizes_it_ends_where_the_time_does(monkeypatch):
    monkeypatch.setattr(pace, "has_time_for_more", lambda _: False)
    sizes = forecast("labs", at=[], trials=2).to_dict()["sizes"]
    assert [size["dim"] for size in sizes if size["measured"]] == [10, 12, 14]


def test_a_method_that_would_be_slow_is_left_out_and_named(monkeypatch):
    monkeypatch.setattr(pace, "SECONDS", -1)
    record = forecast("labs", at=[], trials=2).to_dict()
    assert "too long" in record["sizes"][1]["gas"]["remark"]
    assert any("GAS is left out from size 12" in each for each in record["warnings"])
    assert record["crossover"]["verdict"] == "unknown"


def test_a_run_that_hardly_uses_a_circuit_has_no_time_and_no_gap(played):
    result, _ = played
    sentences, _, rows = result.summary()
    assert [row[1] for row in rows[:3]] == ["classical"] * 3 and rows[0][-1] == "–"
    assert result.to_dict()["outlook"]["quads"]["gap"] is None
    assert "QuADS has no gap" in " ".join(sentences)


def test_the_answer_has_gaps_and_rates_and_no_chance():
    result = forecast("labs", dims=[10, 11, 12], at=[16], trials=8)
    record, words = result.to_dict(), " ".join(result.summary()[0])
    gas, classical, last = (
        record["outlook"]["gas"],
        record["outlook"]["classical"],
        record["sizes"][2],
    )
    assert gas["gap"]["ratio"] == last["gas"]["seconds"] / last["classical"]["seconds"]
    assert classical["growth"]["dims"] == [10, 11, 12, 14, 16]
    assert classical["published"]["rate"] == 1.34 and "published rate is 1.34" in words
    assert gas["tie"]["rate"] > 1 and "would need a rate of" in words
    assert record["outlook"]["quads"]["growth"] is record["outlook"]["quads"]["tie"] is None
    assert "chance" not in words and "of the forecasts" not in words
