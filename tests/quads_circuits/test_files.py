import pytest

from quads_circuits.errors import InputError
from quads_circuits.files import check_destination, read_text, write_atomically, write_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "f").write_bytes("a,π\r\nb\r".encode(encoding))
    assert read_text(tmp_path / "f") == "a,π\nb\n"


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: No such file"):
        read_text(tmp_path / "absent.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "result.txt"
    write_text(path, "old")
    with pytest.raises(KeyError), write_atomically(path) as draft:
        draft.write_text("half")
        raise KeyError
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result.txt", "old")]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.doc", "End it in .txt"), ("none/a.txt", "not exist"), ("d.txt", "folder")],
)
def test_bad_destinations(tmp_path, name, cause):
    (tmp_path / "d.txt").mkdir()
    with pytest.raises(InputError, match=cause):
        check_destination(tmp_path / name, [".txt"])
