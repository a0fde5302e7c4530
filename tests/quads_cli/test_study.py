def test_a_study_prints_its_table_and_its_json(quads, quads_json, tmp_path):
    file = tmp_path / "study.toml"
    file.write_text(
        'functions = ["wavy", { formula = "x0", domain = "0:1" }]\n'
        'dims = [1]\nmethods = ["gas"]\ntrials = 4'
    )
    words = "study", file, "-o", tmp_path / "out", "--figures", "none"
    wavy, line = quads(*words).stdout.splitlines()[2:4]
    known, unknown = quads_json(*words)["results"]
    assert wavy.split()[:4] == ["wavy", "1", "gas", f"{known['o_total']:.3g}"]
    assert " ".join(line.split()) == "x0 1 gas – – – no optimum known 4 stalled 0"
    assert unknown["o_total"] is None


def test_a_missing_file(quads, tmp_path):
    result = quads("study", tmp_path / "absent.toml", "-o", tmp_path / "out")
    assert result.exit_code == 2
    assert "Cannot read" in result.stderr
