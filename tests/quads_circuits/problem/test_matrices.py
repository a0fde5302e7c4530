import json

import numpy as np
import pandas as pd
import pytest

from quads_circuits.errors import InputError
from quads_circuits.problem.readers.tables.matrices import read_matrix

MATRIX = np.array([[0.02, -0.005], [-0.005, 0.01]])

TABLES = {
    "clean": "0.02,-0.005\n-0.005,0.01\n",
    "no last newline": "0.02,-0.005\n-0.005,0.01",
    "CRLF and blank lines": "\r\n0.02,-0.005\r\n\r\n-0.005,0.01\r\n,\r\n",
    "padded": " 0.02 , -0.005 ,\n -0.005 ,\u00a00.01 ,\n",
    "semicolons": "0,02;-0,005\n-0,005;0,01\n",
    "declared delimiter": "sep=;\n0,02;-0,005\n-0,005;1,0E-02\n",
    "tabs": "0,02\t-0,005\n-0,005\t0,01\n",
    "aligned": "  0.02   -0.005\n -0.005   0.01\n",
    "spaces and decimal commas": "0,02 -0,005\n-0,005 0,01\n",
    "quoted decimal commas": '"0,02","-0,005"\n"-0,005","0,01"\n',
    "header": "x0,x1\n0.02,-0.005\n-0.005,0.01\n",
    "title and labels": "Run 3,,\n,first x,σ\nfirst x,0.02,-0.005\nσ,-0.005,0.01\nFrom a fit\n",
    "margin": ";;\n;0,02;-0,005\n;-0,005;0,01\n",
    "spacer column": "0.02,,-0.005\n-0.005,,0.01\n",
    "R": '"","V1","V2"\n"1",0.02,-0.005\n"2",-0.005,0.01\n',
    "typeset minus": "0.02,−0.005\n−0.005,.01\n",
    "lower triangle": ",a,b\na,0.02,\nb,-0.005,0.01\n",
}


def saved(folder, content, name="cov.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("form", TABLES)
def test_tables_as_people_save_them(tmp_path, form, encoding):
    assert np.array_equal(read_matrix(saved(tmp_path, TABLES[form].encode(encoding))), MATRIX)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_what_numpy_and_pandas_write(tmp_path, size):
    factor = np.random.default_rng(size).normal(size=(size, size))
    matrix = factor @ factor.T
    frame = pd.DataFrame(matrix)
    writers = {
        "plain.txt": lambda path: np.savetxt(path, matrix),
        "header.csv": lambda path: np.savetxt(path, matrix, delimiter=",", header="run 1, 2"),
        "array.npy": lambda path: np.save(path, matrix),
        "frame.csv": frame.to_csv,
        "no-index.csv": lambda path: frame.to_csv(path, index=False),
        "no-header.csv": lambda path: frame.to_csv(path, header=False),
        "german.CSV": lambda path: frame.to_csv(path, sep=";", decimal=","),
        "rows.json": lambda path: path.write_text(json.dumps(matrix.tolist())),
        "named.json": lambda path: path.write_text(json.dumps({"covariance": matrix.tolist()})),
    }
    for name, write in writers.items():
        write(tmp_path / name)
        assert np.array_equal(read_matrix(str(tmp_path / name)), matrix), name


@pytest.mark.parametrize("text", ["[[0.02,-0.005],[-5e-3,0.01]]", " [[.02, −.005], [-.005, .01],]"])
def test_inline(text):
    assert np.array_equal(read_matrix(text), MATRIX)


def test_one_number_is_a_matrix():
    assert read_matrix("0.01").tolist() == [[0.01]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no numbers"),
        ("0,01\n", "ambiguous: its commas"),
        ("0,02;0.005\n0,005;0,01\n", "both '0.005' on line 1 and '0,01' on line 2"),
        ("0.02,0.005\n0.005,n/a\n", "line 2, has 'n/a' where"),
        ("0.02,0.005\n#REF!,0.01\n", "line 2, has '#REF!' where"),
        ("#DIV/0!,0.005\n0.005,NaN\n", "line 1, has '#DIV/0!' where"),
        ("0.02,0.005\n0.005,NaN\n", "line 2, has 'NaN' where"),
        ("0.02,0.005\n,0.01\n", "line 2, has an empty cell"),
        ("0.02,0.005\n0.005\n", "line 2, has 1 numbers, but there are 2 rows"),
        ("0,02,0,005\n0,005,0,01\n", "line 1, has 4 numbers"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[1, 0], [0 1]]", "not JSON.*column 13"),
        ("[[1, 0], [0]]", "different lengths"),
        ("[[1, 0, 0], [0, 1, 0]]", "2 × 3"),
        ("[]", "D rows of D numbers"),
        ("[[true, 0], [0, null]]", "rows of numbers"),
        ("cov.xlsx", r"\.csv, \.json or \.npy"),
        ("absent.csv", "Cannot read absent.csv"),
        ("absent.npy", "Cannot read absent.npy"),
    ],
)
def test_other_bad_sources(text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(text)


def test_npy_must_hold_real_numbers(tmp_path):
    np.save(tmp_path / "complex.npy", MATRIX + 1j)
    with pytest.raises(InputError, match="complex128"):
        read_matrix(tmp_path / "complex.npy")
    with pytest.raises(InputError, match="not an array"):
        read_matrix(saved(tmp_path, "0.02", "text.npy"))
