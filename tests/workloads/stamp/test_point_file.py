import pytest

from simcore import InputError, InputFile
from workloads.stamp.kmeans import Kmeans
from workloads.stamp.kmeans.point_file import read_points

POINTS = [[0.5, -1.25, 3.0], [2.5, 4.0, 0.125]]
CSV = "0.5,-1.25,3.0\n2.5,4.0,0.125\n"
STAMP = "1 0.5 -1.25 3.0\n2 2.5 4.0 0.125\n"


def read(text, encoding="utf-8", row_numbers=None):
    return read_points(InputFile("points", text.encode(encoding)), row_numbers).tolist()


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        STAMP,
        CSV.replace("\n", "\r\n\r\n"),
        CSV.replace(",", ", "),
        CSV.replace(",", "\t"),
        CSV.replace(",", "  "),
        CSV.replace("\n", ",\n") + ",,,\n",
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace("0.125", "1.25E-01").replace("-1", "\N{MINUS SIGN}1"),
        '"0,5","-1,25","3"\n"2,5","4","0,125"',
        "X,Y,Z\n" + CSV,
        "0,1,2\n" + CSV,
        "Points of run 3\n\nx,y,z\n# by height\n" + CSV,
        "2026 survey\n" + STAMP,
        ",0,1,2\n0,0.5,-1.25,3.0\n1,2.5,4.0,0.125\n",
        STAMP.replace(" ", "\t"),
        STAMP.replace(" ", ","),
        STAMP.replace(".", ","),
        "17 0.5 -1.25 3.0\n4 2.5 4.0 0.125\n",
    ],
)
def test_the_ways_of_saving_a_table_give_the_same_points(text):
    assert read(text) == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_the_encoding_does_not_matter(encoding):
    assert read(CSV, encoding) == read(STAMP, encoding) == POINTS


def test_whole_numbers_and_single_columns_are_coordinates():
    assert read("3,4\n10,2\n") == [[3, 4], [10, 2]]
    assert read("height\n1.5\n2\n") == [[1.5], [2]]


def test_row_numbers_settles_what_the_first_column_is():
    assert read("1,0.5\n2,1.5\n", row_numbers=False) == [[1, 0.5], [2, 1.5]]
    assert read("17,0.5\n4,1.5\n", row_numbers=True) == [[0.5], [1.5]]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("\n\n", "holds no points"),
        ("x,y\n", "holds no points"),
        (CSV + "1.5,2.5\n", "line 3: has 2 columns, but line 1 has 3"),
        (CSV + "1.5,,2.5\n", "line 3: column 2 is empty"),
        (CSV + "1.5,nan,2.5\n", "line 3: column 2 holds 'nan'"),
        ("n/a,1.5,2.5\n" + CSV, "line 1: column 1 holds 'n/a'"),
        (CSV + "#N/A,1.5,2.5\n", "line 3: column 1 holds '#N/A'"),
        (CSV + "1.5,1e39,2.5\n", "line 3: a value is too large"),
        ("1,234\t5.5\n7.5\t2.5\n", "line 1: the comma in '1,234' is ambiguous"),
        ("17,0.5\n4,1.5\n", "line 1: .* set row_numbers"),
        ("3 4\n10 2\n", "line 1: .* set row_numbers"),
        ("0.5," * 2000, "from 1 to 1,024 coordinates"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_before_any_run(text, problem):
    with pytest.raises(InputError, match=problem):
        Kmeans(file=InputFile("points", text.encode()))
