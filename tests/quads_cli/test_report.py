import json
import math
import re
import shlex
from html.parser import HTMLParser

import attrs
import pytest

from estimators import Hardware, build_report, run_cost
from estimators.report import formats
from estimators.report.document import Code, Document, Notes, Text, TextTable
from estimators.runs import checks, trade
from quads_circuits import InputError, Problem, QuadsWarning
from simulate import optimize

SMALL = ("wavy", "--dim", 1, "--bits", 5, "--trials", 4)
SECTIONS = [
    "The answer",
    "Cost breakdown",
    "Tuning",
    "Convergence",
    "Physical design",
    "Other architectures",
    "Where the volume goes",
    "Classical rivals",
    "Circuits",
    "Verification",
    "Assumptions",
    "References",
    "Reproduce",
]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def untimed(data):
    if not isinstance(data, dict):
        return data
    measured = ("timed_seconds", "evaluation_time_measured", "planning_seconds")
    return {key: untimed(value) for key, value in data.items() if key not in measured}


def test_the_three_formats_and_the_command_that_makes_them_again(
    quads, quads_json, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    result = quads("report", *SMALL, "--seed", 5, "-o", "r.html", "-o", "r.md", "-o", "r.json")
    assert result.exit_code == 0
    assert "Playing QuADS" in result.stderr and "Warning" not in result.stderr
    data = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert (data["schema"], data["format"]) == (1, "quads-report")

    played = optimize("wavy", dim=1, bits=5, trials=4, seed=5, state="circuit")
    cost = run_cost(played)
    for key in ("toffoli", "t_count", "qubits", "iterates", "seconds"):
        assert data["run"][key] == getattr(cost, key).value
    assert data["run"]["preparation_share"] == cost.preparation_share
    assert data["convergence"]["quads"]["found"][-1] == played.p_global
    assert data["verification"]["ok"] and data["verification"]["oracle"]["inputs_checked"] == 32
    assert {machine["hardware"]["model"] for machine in data["machines"]} == {
        "flasq",
        "flasq-optimistic",
        "gidney-fowler",
        "beverland",
    }

    html, markdown = ((tmp_path / name).read_text() for name in ("r.html", "r.md"))
    page = Page(html)
    assert re.findall(r"<h2>(.*)</h2>", html) == re.findall(r"(?m)^## (.*)", markdown) == SECTIONS
    headline = result.stdout.splitlines()[0]
    assert headline in page.text.replace("\xa0", " ") and headline in markdown
    assert data["command"] in page.text and data["command"] in markdown
    assert not {"script", "img", "iframe"} & set(page.tags)
    ids = [value for name, value in page.attributes if name == "id"]
    links = [value for name, value in page.attributes if name.endswith(("href", "src"))]
    assert len(ids) == len(set(ids))
    assert {*links, *re.findall(r"url\((.*?)\)", html)} <= {"data:,", *(f"#{name}" for name in ids)}

    assert "@" in data["bibtex"] and data["bibtex"].strip() in page.text
    assert "huggins2025" in data["references"] and "hamano2022" not in data["references"]

    again = quads_json(*shlex.split(data["command"])[1:-2])
    assert untimed(again) == untimed(data)


@pytest.mark.usefixtures("without_architectures")
def test_the_sweeps(monkeypatch):
    monkeypatch.setattr(trade, "INFIDELITIES", (0.1, 1e-3))
    monkeypatch.setattr(trade, "TOLERANCE_BITS", (4,))
    problem = Problem.create("wavy", 1, 5)
    report = build_report(problem, trials=3, evaluation_time="10s", trade=True, break_even=[2, 1])
    data = report.to_dict()
    points, cheapest = data["trade"]["points"], data["trade"]["cheapest"]
    assert points[2]["toffoli"] == data["run"]["toffoli"]
    assert data["trade"]["gas"][0]["toffoli"] == data["gas"]["toffoli"]
    best = min(points, key=lambda point: point["toffoli"])
    assert [cheapest[key] for key in ("infidelity", "rel_tol")] == [
        best["infidelity"],
        best["rel_tol"],
    ]
    assert cheapest["seed"] != best["seed"]

    first, second = data["break_even"]["points"]
    assert (first["quads_seconds"], second["evaluation_time"]) == (data["run"]["seconds"], 20)
    assert first["cmaes_seconds"] == 10 * data["cmaes"]["optimization"]["o_total"]
    assert data["break_even"]["against_cmaes"]["verdict"] == "unknown"
    assert data["command"].endswith("--break-even=1,2 --trade -o report.html")
    text = Page(report.to_html()).text
    for expected in ("QuADS and GAS are not ranked", "Precision trade", "no break-even was"):
        assert expected in text


@pytest.mark.long
def test_direct_rotations_are_judged_by_their_t_gates():
    report = build_report(
        Problem.create("wavy", 1, 4), trials=6, rotations="direct", evaluation_time=100, tuned=False
    )
    _, preparation, gas, cmaes, *_ = report.summary()[0]
    assert preparation.startswith("The state preparation is the largest cost")
    assert gas.startswith("In T gates, which count the rotations, QuADS loses to GAS")
    assert cmaes.startswith("On modelled time, ")
    longest = report.to_dict()["run"]["physical"]
    assert longest["seconds"] >= longest["workload"]["reaction_depth"] * 1e-5 > 23e-5


def test_a_formula_without_an_optimum_on_hardware_without_a_design():
    problem = Problem.create("-exp(-(x0 - 0.25)**2)", bits=4, domain=(0, 1))
    with pytest.warns(QuadsWarning, match=r"lowest grid point found, x = \[0.25\]"):
        report = build_report(
            problem, trials=3, hardware=Hardware.create(error_rate=0.0099), tuned=False
        )
    run = report.to_dict()["run"]
    assert math.isinf(run["seconds"]) and math.isfinite(run["toffoli"])
    assert "No design meets the error budget" in report.summary()[0][0]
    assert "No design meets" in Page(report.to_html()).text


@pytest.mark.usefixtures("without_architectures")
def test_without_a_success_the_report_says_unbounded(quads, tmp_path):
    words = ("wavy", "--dim", 1, "--bits", 3, "--trials", 2, "--optimum", math.pi / 2)
    result = quads("report", *words, "--preset", "paper", "-o", tmp_path / "r.html", "--json")
    assert result.exit_code == 0
    assert json.loads(result.stdout)["run"]["toffoli"] is None
    text = Page((tmp_path / "r.html").read_text()).text
    assert "its expected cost is unbounded" in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


@pytest.mark.usefixtures("without_architectures")
def test_a_larger_grid_is_labelled_monte_carlo():
    report = build_report(Problem.create("wavy", 1, 25), trials=1, rel_tol=0.01, infidelity=0.05)
    text = report.to_markdown()
    assert "Monte Carlo estimates" in text and "a sample: random inputs" in text


@pytest.mark.usefixtures("without_architectures")
def test_a_failed_check_leads_the_report_and_exits_1(quads, monkeypatch):
    real = checks.verify

    def with_a_gate_dropped(circuits, **options):
        if "part" in options:
            return real(circuits, **options)
        gates = circuits.gates("oracle")
        return real(circuits, gates=attrs.evolve(gates, rows=gates.rows[:-1]), **options)

    monkeypatch.setattr(checks, "verify", with_a_gate_dropped)
    result = quads("report", *SMALL)
    assert result.exit_code == 1
    assert result.stdout.startswith("A check of the circuits FAILED")


def test_a_file_in_the_page_keeps_its_lines():
    text = "a = 1\n\n[b]\nc = 2"
    assert f"<code>{text}</code>" in formats.html(Document("", "", {"One": [Code(text, "toml")]}))


def test_text_stays_text():
    text = "<b>x**2</b> | *y*"
    blocks = [Text(text), TextTable([text], [[text]], text), Notes({text: text}), Code("a<b")]
    document = Document(text, text, {"One": blocks})
    page = Page(formats.html(document))
    assert "b" not in page.tags and page.text.count(text) == 9
    assert formats.markdown(document).count(r"\<b\>x\*\*2\</b\> \| \*y\*") == 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--error-rate", 0.5), "threshold"),
        (("--error-budget", 0), "between 0 and 1"),
        (("--trials", 0), "number of trials"),
        (("--seed", -1), "seed"),
        (("--optimum", 99), "outside the domain"),
        (("--evaluation-time", "soon"), "evaluation time"),
        (("--infidelity", 2), "infidelity"),
        (("--break-even", "0:3"), "dimension"),
        (("--break-even", "2,3", "--domain", "-1:1,-2:2,-1:1"), "share one domain"),
        (("-o", "report.pdf"), "End it in .html"),
        (("-o", "missing/report.html"), "does not exist"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(quads, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    result = quads("report", "rastrigin", "-o", "r.json", *options)
    assert (result.exit_code, result.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert message in result.stderr


@pytest.mark.usefixtures("without_architectures")
def test_an_oracle_too_coarse_for_the_optimum_ranks_nothing(quads):
    words = ["report", "x0**4", "--domain=-1:1", "--bits", 6, "--trials", 5, "--preset", "paper"]
    coarse, fine = (" ".join(quads(*words, *more).stdout.split()) for more in ([], ["--tol", 1e-8]))
    assert "lower --rel-tol" in coarse
    assert "are not ranked" in coarse
    assert "stalled" not in fine


@pytest.mark.usefixtures("without_architectures")
def test_an_optimum_that_is_not_the_lowest_point_is_pointed_out(quads):
    words = ["x0**2", "--domain=-1:1", "--bits", 5, "--optimum", 0.5, "--trials", 2, "--jobs", 1]
    assert "is not the lowest: f is 0.25" in " ".join(quads("report", *words).stdout.split())


def test_an_optimum_that_the_grid_cannot_reach_is_refused(quads):
    result = quads("report", "schwefel", "--dim", 2, "--bits", 5)
    assert result.exit_code == 2
    assert "Use more bits" in result.stderr


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.usefixtures("without_basin_hopping")
def test_a_value_that_lies_between_the_grid_points_is_refused(sign):
    # The grid has 0, 0.25, 0.5 and 0.75, and the constraint takes away the nearest to 0.3.
    keys = {
        "objective": f"{sign}*(1 + abs(a - 0.3))",
        "maximize": sign < 0,
        "subject_to": ["a > 0.3"],
        "variables": {"a": {"range": [0, 1], "bits": 2}},
    }
    with pytest.raises(InputError, match=f"best value on the grid is {sign * 1.2:g},"):
        build_report(Problem.create(keys), optimal_value=sign * 1.0)
    report = build_report(Problem.create(keys), optimal_value=sign * 1.2, trials=2, tuned=False)
    assert f"has f = {sign * 1.2:g}, at a = 0.5." in report.summary()[0][1]
    assert "deb2000" in report.to_dict()["references"]


@pytest.mark.long
@pytest.mark.usefixtures("without_basin_hopping")
def test_on_a_larger_grid_such_a_value_is_named_as_a_cause():
    variables = {"a": {"range": [0, 1], "bits": 2}, "n": {"integer": [0, 2**15 - 1]}}
    problem = Problem.create({"objective": "1 + abs(a - 0.3) + (n > 9000)", "variables": variables})
    with pytest.warns(QuadsWarning, match="a has 4 values from 0 to 0.75, in steps of 0.25"):
        report = build_report(problem, optimal_value=1.0, trials=2, tuned=False)
    assert "a has 4 values" in Page(report.to_html()).text
    assert "The grid may hold no such point" in report.summary()[0][0]
