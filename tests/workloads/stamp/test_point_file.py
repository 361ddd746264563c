import gzip
import re

import pytest

from simcore import InputError, InputFile, SettingError
from workloads.stamp.kmeans import Kmeans
from workloads.stamp.kmeans.point_file import read_point_file, read_points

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
        "x,y,z\n-,-,-\n" + CSV,
        "Survey\n------\n" + CSV,
        '"","x","y","z"\n"Fiat 128",0.5,-1.25,3\n"Volvo",2.5,4,0.125\n',
        '"x" "y" "z"\n"7" 0.5 -1.25 3\n"4" 2.5 4 0.125\n',
        ",Unnamed: 0,x,y,z\n0,7,0.5,-1.25,3.0\n1,4,2.5,4.0,0.125\n",
        ",2019,2020,2021\nOslo,0.5,-1.25,3.0\nRome,2.5,4.0,0.125\n",
        "id,x,y,z\n17,0.5,-1.25,3.0\n4,2.5,4.0,0.125\n",
        "Axis 1\tAxis 2\tAxis 3\n" + CSV.replace(",", "\t"),
        "% from MATLAB 1 2\n   5.0D-01  -1.25D+00   3.0D+00\n   2.5D+00   4.0D+00   1.25D-01\n",
        CSV.replace("0.5", "\uff10\uff0e\uff15"),
    ],
)
def test_the_ways_of_saving_a_table_give_the_same_points(text):
    assert read(text) == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_encoding_does_not_matter(encoding):
    assert read("Größe,Höhe,Tiefe\n" + CSV, encoding) == read(STAMP, encoding) == POINTS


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
        ("NA,NA\n3.5,0.75\n", "line 1: column 1 holds 'NA', a missing value"),
        ("x;y\n#DIV/0!;#NV\n3,5;0,75\n", "line 2: column 1 holds '#DIV/0!', a missing value"),
        ("1.5,NA\n" + CSV, "line 1: column 2 holds 'NA'"),
        ("1.5,2.5,setosa\n2.5,3.5,setosa\n", "line 1: column 3 holds 'setosa', which is not a number"),
        (",x\n0,1.5\n1,2.5\nTotal,4\n", "line 4: column 1 holds 'Total'"),
        ("1,5;2\n3.5;4\n", "line 2: '3.5' and line 1's '1,5' use the point and the comma in different ways"),
        ("size\n1,200.5\n1,050.25\n", "line 2: the comma in '1,200.5' could be a thousands comma"),
        ("1.5,2.5\n" * 40_000 + "1.5,x\n", "line 40001: column 2 holds 'x'"),
        ("1\n" * 2_000_001, "limit of 2,000,000 points"),
        ("1" * 2_000_000, "line 1: longer than the limit of 1,000,000 characters"),
        ("0.5," * 2000, "from 1 to 1,024 coordinates"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_its_line_before_any_run(text, problem):
    with pytest.raises(InputError, match=problem):
        Kmeans(file=InputFile("points", text.encode()))


def test_too_many_coordinates_are_refused_before_the_file_is_all_unpacked():
    content = gzip.compress((b"1," * 999 + b"1\n") * 1000) * 1000
    with pytest.raises(InputError, match="limit of 16,777,216 coordinates"):
        read_points(InputFile("points", content))


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ('"1,200.5",3\n950,"4,000"\n', [[1200.5, 3], [950, 4000]]),
        ("1.200,5;3\n950;4.000\n", [[1200.5, 3], [950, 4000]]),
        ("1\xa0200,5;3\n950;4 000\n", [[1200.5, 3], [950, 4000]]),
        ("1'200.5;3\n950;4'000\n", [[1200.5, 3], [950, 4000]]),
        ("1\u202f200,5\n950\n", [[1200.5], [950]]),
        ("1.250;3\n0.125;4\n", [[1.25, 3], [0.125, 4]]),
        ("1.250,3\n2,4\n5,6.125\n", [[1.25, 3], [2, 4], [5, 6.125]]),
        (",0,1\n0,1.5,2.25\n1,3.5,0.75\n", [[1.5, 2.25], [3.5, 0.75]]),
        ("# x,y\n1,75\n1,62\n", [[1, 75], [1, 62]]),
        ("sep=,\n1,75\n1,62\n", [[1, 75], [1, 62]]),
        ("x,y\n0,1\n7,62\n", [[0, 1], [7, 62]]),
        ("1,2,3\n4,5,6\n7,8,9\n", [[1, 2, 3], [4, 5, 6], [7, 8, 9]]),
    ],
)
def test_a_file_that_settles_its_own_meaning_needs_no_option(text, points):
    assert read(text) == points


@pytest.mark.parametrize(
    ("text", "option", "first_points"),
    [
        ("0,1,2\n4,9,2\n7,1,5\n", "heading_lines", {1: [4, 9, 2], 0: [0, 1, 2]}),
        ("2019,2020\n" + "4.5,9.5\n" * 3, "heading_lines", {1: [4.5, 9.5], 0: [2019, 2020]}),
        ("3 2\n" + "4.5 9.5\n" * 3, "heading_lines", {1: [4.5, 9.5], 0: [3, 2]}),
        ("1.0,5.5\n2.0,3.5\n3.0,8.25\n", "row_numbers", {True: [5.5], False: [1, 5.5]}),
        ("11,5,7\n12,3,1\n13,8,2\n", "row_numbers", {True: [5, 7], False: [11, 5, 7]}),
        ("1,75\n1,62\n1,58\n", "decimal_mark", {"comma": [1.75], "point": [1, 75]}),
        ("72,5\n80,1\n65,3\n", "decimal_mark", {"comma": [72.5], "point": [72, 5]}),
        ("12,25\n30,05\n12,17\n", "decimal_mark", {"comma": [12.25], "point": [12, 25]}),
        ('"V1"\n3,5\n4,2\n', "decimal_mark", {"comma": [3.5], "point": [3, 5]}),
        ("1.250;34\n950;41\n", "decimal_mark", {"comma": [1250, 34], "point": [1.25, 34]}),
        ("1.250\t34\n950\t41\n", "decimal_mark", {"comma": [1250, 34], "point": [1.25, 34]}),
        ('"1,250",34\n950,41\n', "decimal_mark", {"comma": [1.25, 34], "point": [1250, 34]}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, first_points):
    file = InputFile("points", text.encode())
    with pytest.raises(InputError, match=rf"line \d: .*'.*set {option}"):
        read_points(file)
    for value, point in first_points.items():
        assert read_point_file(file, **{option: value}).points[0].tolist() == point


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (CSV, "^points: 2 points of 3 coordinates$"),
        ("level,load\n1,0.5\n2,0.25\n", r"dropped column 1 \('level'\) as row numbers \(set row_numbers"),
        ("Survey\nx,y,z\n" + CSV, r"skipped lines 1 to 2 as a heading \('x,y,z'\)"),
        ("# note\n,,\n" + CSV, "skipped 1 line of comment; skipped 1 line with every value missing"),
        ("w,x,y,z\n" + CSV.replace("\n", ",\n"), "no values .* after column 3"),
        ("3,4\n10,2\n", "read '3,4' as two columns .* decimal_mark"),
        ("1.250;3.500\n", "read '1.250' with a decimal point .* decimal_mark"),
        ("1,2,3\n4,5,6\n", "took '1,2,3' as a point .* heading_lines"),
    ],
)
def test_it_says_what_it_read_dropped_and_assumed(text, remark):
    assert re.search(remark, Kmeans(file=InputFile("points", text.encode())).describe_input())
    assert Kmeans().describe_input() is None


@pytest.mark.parametrize(("key", "value"), [("heading_lines", -1), ("decimal_mark", ","), ("row_numbers", 1)])
def test_a_bad_option_is_named(key, value):
    with pytest.raises(SettingError, match=key):
        Kmeans(**{key: value})
