import json
import re

import pytest

SMALL = ("rastrigin", "--dim", 2, "--bits", 4)


@pytest.mark.parametrize("part", ["oracle", "preparation", "reflection", "iterate"])
def test_the_file_has_the_counts_of_estimate(quads_json, tmp_path, part):
    path = tmp_path / "part.qasm"
    record = quads_json("export", *SMALL, "--part", part, "-o", path)
    text, costs = path.read_text(), quads_json("estimate", *SMALL)[part]
    assert len(re.findall("^(ccx|cswap) ", text, re.M)) == record["toffoli"] == costs["toffoli"]
    assert sum(map(int, re.findall(r"qubit\[(\d+)]", text))) == record["qubits"] == costs["qubits"]


def test_openqasm_2_states_its_higher_count(quads, quads_json, tmp_path):
    words = ("export", *SMALL, "--part", "oracle", "-o", tmp_path / "oracle.qasm2")
    record = quads_json(*words)
    high, low = record["toffoli"], record["toffoli_with_measurement"]
    assert high == (tmp_path / "oracle.qasm2").read_text().count("\nccx ") > low
    assert f"// {high} Toffolis, against {low} " in (tmp_path / "oracle.qasm2").read_text()
    assert f"{high} without measurements; {low} with them" in quads(*words).stdout


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("a.QASM", [], "qasm3"),
        ("a.qasm", ["--format", "qasm2"], "qasm2"),
        ("a", ["--format", "qasm3"], "qasm3"),
        ("a.json", [], "cirq"),
        ("a.qref.json", [], "qref"),
    ],
)
def test_formats(quads_json, tmp_path, name, flags, expected):
    record = quads_json("export", *SMALL, "--part", "reflection", "-o", tmp_path / name, *flags)
    assert record["format"] == expected


def test_a_covariance_file_gives_the_same_circuit_as_inline_json(quads, tmp_path):
    (tmp_path / "cov.csv").write_text("x;y\r\n0,02;0,005\r\n0,005;0,01\r\n", encoding="utf-16")
    rounded = [[0.02, 0.005], [0.005 + 1e-12, 0.01]]
    for name, cov in [("a.qasm", tmp_path / "cov.csv"), ("b.qasm", json.dumps(rounded))]:
        assert quads("export", *SMALL, "--cov", cov, "-o", tmp_path / name).exit_code == 0
    assert (tmp_path / "a.qasm").read_text() == (tmp_path / "b.qasm").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "a.quil"], "End it in .qasm"),
        (["--iterations", 2, "-o", "a.qasm"], "--part search"),
        (["--part", "search", "--iterations", -1, "-o", "a.qasm"], "iterations must be"),
        (["--part", "search", "--iterations", 9999, "-o", "a.qasm"], "fewer iterations"),
        (["--part", "search", "--iterations", 999, "-o", "a.json"], "Export OpenQASM"),
        (["--measure", "-o", "a.qref"], "no read-out"),
    ],
)
def test_refusals_leave_no_file(quads, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    result = quads("export", "rastrigin", *words)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
