"""The report's sentences, on real findings whose figures are then changed."""

import pytest
from attrs import evolve

from estimators import Report, build_report
from estimators.report.answer import answer_sentences
from estimators.report.verdicts import against_gas, prospect_against
from quads_circuits import Problem
from simulate import Objective
from simulate.loop.statistics import Expectation

PROBLEM = Problem.create("wavy", 1, 6)


@pytest.fixture(scope="module")
def findings():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Report, "_of", lambda findings: findings)
        return build_report(PROBLEM, trials=6, evaluation_time="1us")


@pytest.fixture(scope="module")
def played(findings):
    return Report._of(findings)


def said(findings):
    return " ".join(answer_sentences(findings))


def test_the_headline_gives_the_width_of_the_machine_that_it_names(played, findings):
    qubits = played.to_dict()["run"]["physical"]["workload"]["qubits"]
    headline = answer_sentences(evolve(findings, tuned=None))[0]
    assert f"on at most {qubits:,} logical qubits" in headline


def test_only_a_known_optimum_is_called_global(findings):
    assert "finds the global optimum" in said(findings)
    seen = Objective.create(PROBLEM, optimal_value=0.25, optimal_tolerance=0.0025)
    request = findings.request._replace(objective=seen, optimum_source="grid")
    words = said(evolve(findings, request=request))
    assert "finds the best value seen (0.25, to within 0.0025)" in words
    assert "global" not in words


def test_gas_is_taken_at_its_cheaper_preset(findings):
    cheap, dear = sorted((each.gas for each in findings.presets), key=lambda run: run.toffoli.value)
    assert cheap.toffoli.value < dear.toffoli.value

    def words(tuned, fixed):
        main, lead = (
            evolve(each, costs=evolve(each.costs, gas=gas))
            for each, gas in ((findings.main, fixed), (findings.tuned, tuned))
        )
        return against_gas(evolve(findings, main=main, tuned=lead))

    assert "GAS with preset" in words(tuned=dear, fixed=cheap)
    assert "GAS with preset" not in words(tuned=cheap, fixed=dear)


@pytest.mark.parametrize(
    ("own", "words"), [(5, "It would win once"), (15, "about as often"), (25, "cannot beat")]
)
def test_a_loss_to_a_classical_rival_is_claimed_only_beyond_its_interval(own, words):
    assert words in prospect_against(own, Expectation(14, (10, 20)), "the rival", tie=1.0)


def test_trials_that_ran_no_circuit_are_counted(played, findings):
    record = played.to_dict()
    assert record["run"]["totals"]["trials_without_circuits"] == 0
    idle = record["tuned"]["run"]["totals"]["trials_without_circuits"]
    assert 0 < idle < 6 and f"In {idle} of 6 trials" in said(findings)


def test_the_references_are_saved_as_bibtex(played, tmp_path):
    played.save(tmp_path / "works.bib")
    text = (tmp_path / "works.bib").read_text(encoding="utf-8")
    assert text.count("@misc{quads-circuits,") == text.count("@article{morimoto2024,") == 1
