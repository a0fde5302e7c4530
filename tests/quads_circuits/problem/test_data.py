import numpy as np
import pandas as pd
import pytest

from quads_circuits import InputError, QuadsWarning, read_matrix
from quads_circuits.problem.readers.tables.data import read_data
from quads_circuits.problem.readers.tables.long_tables import LEAST_CHARACTERS

pytestmark = pytest.mark.filterwarnings("error::quads_circuits.QuadsWarning")


def read(folder, text, column=None, decimal=None):
    (folder / "d.csv").write_text(text, encoding="utf-8")
    return read_data(folder / "d.csv", column, decimal)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "t,größe\n1,10.5\n2,-3\n",
        "Größe, measured 2024\r\n\r\nGRÖSSE;t\r\n10,5;1\r\n-3;2\r\n;\r\n",
        'sep=,\n"t","Größe "\n1,"10,5"\n2,-3',
        "# t größe\n1   1.05e1\n2  -3\n",
        "größe\n10,5\n\n-3\n",
        "note\tgröße\t\na, b\t10.5\t\n\t-3\t\n",
    ],
)
def test_a_column_reads_however_it_was_saved(tmp_path, text, encoding):
    (tmp_path / "d.csv").write_bytes(text.encode(encoding))
    assert read_data(tmp_path / "d.csv", "größe") == [10.5, -3]


@pytest.mark.parametrize(
    "text", ["1,2\n3,4", "Q\n,0,1\n0,1,2\n1,3,4", ";a;b\na;1,0;2\nb;3;4,0", "u v\n1 2\n\n3 4"]
)
def test_a_whole_file_is_a_matrix(tmp_path, text):
    (tmp_path / "q.csv").write_text(text)
    assert read_data(tmp_path / "q.csv") == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,y\n1,2\n2,\n", r"d\.csv, row 3, column y, is empty"),
        ("t,y\n1,NA\n2,3\n", "row 2, column y, has 'NA'"),
        ("t,y\n1,2\n2,3,5\n", "row 3, has more cells"),
        ('t,y\n1,"1,234"\n2,999\n', "ambiguous"),
        ("t,yy\n1,2\n", "Did you mean 'yy'"),
        ("y,y\n1,2\n", "two columns"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, text, message):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_data(tmp_path / "d.csv", "y")


def test_missing_entries_of_a_covariance_are_not_labels(tmp_path):
    (tmp_path / "c.csv").write_text("NA,NA,NA\nNA,1,0\nNA,0,1\n")
    with pytest.raises(InputError, match=r"line 1, has 'NA'.*column 1"):
        read_matrix(tmp_path / "c.csv")


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("x,y\n1,2.O\n3,4\n", 2, "row 2, column 2, has '2.O'"),
        ("1.5 mg\n3\n5\n", None, "row 1"),
        ("x\n1,5\n2,5\n", 1, "ambiguous"),
        ("x,y\n1,2\n3,4\nTotal,6\n", "y", "row 4, is a 'Total'"),
        ("a,b,note\n1,2,ok\n3,4,ok\n", None, "column 3, has 'ok'"),
        ('1.0\n""\n3.0\n', None, "row 2, column 1, is empty"),
        ('""\n1.0\n3.0\n', 1, "row 1, column 1, is empty"),
        ('y\n1.0\n3.0\n""\n', "y", "row 4, column y, is empty"),
        ("#DIV/0!\n1\n3\n", None, "row 1, column 1, has '#DIV/0!'"),
        ("y\nerror\n1\n3\n", "y", "row 2, column y, has 'error'"),
        ("x,y\nn.d.,n.d.\n1,2\n", "y", "row 2, column y, has 'n.d.'"),
        ("x,y\nNA,-\n1,2\n", "y", "row 2, column y, has '-'"),
        ("y\n(5)\n1\n", "y", "row 2"),
        ("gas,y\nO2,1\n% CO2,2\nN2,3\n", "y", "row 3, looks like data"),
        ("x,y\n1,2\n%CO2,4\n", "y", "row 3, looks like data"),
        ("Run 3\n1 2.5\n4 5.5\n", 2, "row 1, begins with a word"),
        ("x y\n1 2 # again\n3 4\n", 1, "row 2, may be a header or data"),
        ("3 20\n9 6\n11 5\n13 9\n", 1, "row 1, may give the table's size"),
        ("item,y\na,$5\nb,7\nc,8\n", "y", "row 2"),
        ("y\n($5.00)\n7\n8\n", "y", "row 2"),
        ("(5)\n7\n8\n", 1, "row 1"),
        ("x,y\nND,BDL\n7,1\n8,2\n", "y", "row 2"),
        ("x,y\n1,2\n#####,7\n", "x", "row 3"),
        ("x,y\n1,2\n#3,4\n5,6\n", "y", "row 3, may be data or a comment"),
        ("2 3\n1 2 3\n4 5 6\n", 1, "row 1, is shorter"),
        ("A title\n2,3\n1,2,3\n4,5,6\n", 1, "row 2, is shorter"),
        ("3 2\n1 2.5\n4 5.5\n7 8.5\n", None, "row 1, may give the table's size"),
        ("1 2 3\n4 6\n7 8 9\n", 2, "row 2, has fewer cells"),
        ("a,b,5\nc,1,6\nd,2,7\n", 3, "row 1, may be a header or data"),
        ("x;y\n1;1.234\n2;2,5\n", "y", "row 3, column y, has '2,5', which is ambiguous"),
        ("x;y\n1;1,114.9\n2;1.114,9\n", "y", "ambiguous"),
        ("x;y\n1;1,11.9\n", "y", "where a number belongs"),
    ],
)
def test_no_row_is_dropped_or_misread_in_silence(tmp_path, text, column, message):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_data(tmp_path / "d.csv", column)


def test_a_numbered_label_is_no_comment(tmp_path):
    (tmp_path / "d.csv").write_text("item,y\n#1,2\n# a note, 3\nc,6\n")
    with pytest.warns(QuadsWarning, match="row 3, looks like data"):
        assert read_data(tmp_path / "d.csv", "y") == [2, 6]


@pytest.mark.parametrize("header", [True, False])
def test_a_nan_that_pandas_wrote_is_named(tmp_path, header):
    text = pd.DataFrame({"y": [1, np.nan, 3]}).to_csv(index=False, header=header)
    with pytest.raises(InputError, match=f"row {2 + header}, column 1, is empty"):
        read(tmp_path, text)


@pytest.mark.parametrize("label", ["%CO2", "#2", "%w/w", "#cars", '"%CO2 (dry)"'])
@pytest.mark.parametrize("column", ["y", 2, None])
def test_a_label_may_begin_as_a_comment_does(tmp_path, label, column):
    text = f"% gases\ngas,y\nO2,1.5\n{label},2.5\n%a remark\nN2,3.5\n"
    assert read(tmp_path, text, column) == [1.5, 2.5, 3.5]


def test_so_may_a_header_and_the_label_of_a_covariance(tmp_path):
    assert read(tmp_path, "%CO2,t\n1,2\n%3,4\n5,6\n", "%CO2") == [1, 5]
    (tmp_path / "c.csv").write_text("%CO2,2,1\nO2,1,3\n")
    assert read_matrix(tmp_path / "c.csv").tolist() == [[2, 1], [1, 3]]


@pytest.mark.parametrize("column", ["y", -1])
@pytest.mark.parametrize(
    "form", ["y\n{}\n{}\n{}", "t;y\n1;{}\n2;{}\n3;{}", 't,y\n1,"{}"\n2,"{}"\n3,"{}"']
)
@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\u00a0,", "\u202f,", " .", "'."])
def test_thousands_may_be_set_apart(tmp_path, marks, form, column):
    values = [77.6, 1114.9, -2_000_000.5]
    cells = [f"{value:,}".translate(str.maketrans(",.", marks)) for value in values]
    column = 1 + form.startswith("t") if column == -1 else column
    assert read(tmp_path, form.format(*cells), column) == values


def test_a_stated_decimal_mark_settles_the_thousands(tmp_path):
    assert read(tmp_path, "y\n1,234\n999\n", "y", ".") == [1234, 999]
    assert read(tmp_path, "y\n1,234\n999\n", "y", ",") == [1.234, 999]
    assert read(tmp_path, "t y\n1 100\n2 200\n") == [[1, 100], [2, 200]]


@pytest.mark.parametrize(
    "units", ["s,mV", "[s],[m/s²]", "(h),(mg/L)", "1/s,°C", ",kPa", "-,%", "-,-", "s,furlong"]
)
def test_a_row_of_units_is_passed_over(tmp_path, units):
    text = f"t,y\n{units}\n1,2.5\n2,3.5\n"
    assert read(tmp_path, text, "y") == read(tmp_path, text, 2) == [2.5, 3.5]
    assert read(tmp_path, text) == [[1, 2.5], [2, 3.5]]


@pytest.mark.parametrize(
    "text", ["3\n1.5\n2.5\n4.5\n", "0\n1.0\n2.0\n", "4 4 2\n1 2 0.5\n3 4 0.5\n"]
)
def test_a_first_row_that_may_be_a_count_or_a_header_is_warned_of(tmp_path, text):
    with pytest.warns(QuadsWarning, match="row 1, is taken as data"):
        read(tmp_path, text)


@pytest.mark.parametrize("text", ["gas,y\nO2,\nN2,3\nAr,4\n", "about 1.5\n3\n4\n"])
def test_a_first_row_that_is_too_damaged_to_pass_for_data_is_warned_of(tmp_path, text):
    with pytest.warns(QuadsWarning, match="is passed over as a header"):
        assert read(tmp_path, text) == [3, 4]


@pytest.mark.parametrize(
    "text", ["a;b;note\n1,5;2\n3,5;4;ok\n", "a,note\n1.5,\n3.5\n", "Run 3\n1.5\t2\n3.5\t4\n"]
)
def test_remarks_beside_the_numbers_and_titles_above_them_change_nothing(tmp_path, text):
    assert read(tmp_path, text, 1) == [1.5, 3.5]


def test_a_row_of_empty_cells_among_the_data_is_warned_of(tmp_path):
    text = pd.DataFrame({"x": [1, np.nan, 3], "y": [2, np.nan, 4]}).to_csv(index=False)
    with pytest.warns(QuadsWarning, match="row 3, has only empty cells"):
        assert read(tmp_path, text, "y") == [2, 4]


def test_one_column_shows_the_decimal_mark_of_another(tmp_path):
    assert read(tmp_path, "x;y\n1.125;1.114,9\n2.250;3,5\n", "x") == [1125, 2250]
    assert read(tmp_path, "x;y\n1,125;1,114.9\n2,250;3.5\n", "x") == [1125, 2250]


def test_the_row_numbers_that_r_writes_are_no_data(tmp_path):
    assert read(tmp_path, '"a" "b"\n"1" 5 6\n"2" 7 8\n') == [[5, 6], [7, 8]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_spacer_row_is_passed_over_however_it_was_saved(tmp_path, encoding):
    text = "Größe, measured 2024\r\n\r\nGRÖSSE;t\r\n10,5;1\r\n;\r\n-3;2\r\n"
    (tmp_path / "d.csv").write_bytes(text.encode(encoding))
    with pytest.warns(QuadsWarning, match="row 5, has only empty cells"):
        assert read_data(tmp_path / "d.csv", "größe") == [10.5, -3]


NIST = """NIST/ITL StRD
Dataset Name:  Example           (Example.dat)

File Format:   ASCII
               Data              (lines 15 to 17)

Data:          1 Response Variable  (y = volume)
               1 Predictor Variable (x = pressure)

          Starting values                  Certified Values
  b1 =   500         250           2.3894212918E+02  2.7070075241E+00
Number of Observations:                            3

Data:   y               x
      10.07E0      77.6E0
       .5E0       114.9E0
      17.94E0     141.1E0
"""


def test_a_nist_file_has_its_columns_by_name_or_number(tmp_path):
    (path := tmp_path / "Example.dat").write_text(NIST, newline="\r\n")
    assert read_data(path, "y") == read_data(path, 1) == [10.07, 0.5, 17.94]
    assert read_data(path)[1] == read_data(path, ["y", "x"])[1] == [0.5, 114.9]


@pytest.mark.parametrize("delimiter", [",", " ", ";"])
def test_a_long_table_is_read_as_a_short_one_is(tmp_path, delimiter):
    table, path = np.random.default_rng(0).normal(size=(6000, 2)), tmp_path / "long.csv"
    np.savetxt(path, table, delimiter=delimiter, header=f"Title\nt{delimiter}y", comments="")
    assert path.stat().st_size > LEAST_CHARACTERS
    assert read_data(path, "y") == table[:, 1].tolist() and read_data(path) == table.tolist()
    path.write_text(path.read_text() + f"1{delimiter}NaN\n")
    with pytest.raises(InputError, match="row 6003, column y"):
        read_data(path, "y")
