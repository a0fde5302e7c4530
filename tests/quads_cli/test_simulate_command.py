import pytest

TINY = "--rotations direct --minimize qubits --rel-tol 0.05 --infidelity 0.02".split()  # noqa: SIM905


def test_json(quads_json):
    result = quads_json("simulate", "wavy", "--dim", 1, "--bits", 3, "--iterations", 2, *TINY)
    assert (result["ok"], result["simulator"]) == (True, "cirq")
    assert result["qubits"] <= 16
    assert len(result["predicted"]) == 3
    assert result["marked_probability"] == pytest.approx(result["predicted"], abs=1e-9)
    assert result["settings"]["rotations"] == "direct"


def test_table(quads):
    words = ["x0", "--domain", "0:4", "--bits", 2, "--threshold", 0.5, "--uniform"]
    lines = [line.split() for line in quads("simulate", *words).stdout.splitlines()]
    assert ["0", "0.25000000", "0.25000000"] in lines
    assert ["1", "1.00000000", "1.00000000"] in lines


@pytest.mark.parametrize(
    ("dim", "name", "start"),
    [(1, "a.svg", b"<?xml"), (2, "a.PNG", b"\x89PNG"), (3, "a.pdf", b"%PDF")],
)
def test_plot(quads, tmp_path, dim, name, start):
    words = ["sum(x)", "--domain", "0:1", "--dim", dim, "--bits", 2, "--simulator", "sparse"]
    assert quads("simulate", *words, *TINY, "-o", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--bits", 16], "To shrink it"),
        (["--iterations", -1], "iterations must be"),
        (["--seed", -1], "seed must be"),
        (["-o", "plot.docx"], ".svg, .png, .pdf"),
        (["--mean", 1.5], "outside the unit cube"),
        (["--cov", "[[1, 2], [2, 1]]"], "not positive definite"),
        (["--sigma", "nan"], "NaN"),
        (["--infidelity", 0], "infidelity must be"),
    ],
)
def test_bad_input(quads, words, cause):
    result = quads("simulate", "x0 + x1", "--domain", "0:1", *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
