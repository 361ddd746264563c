import gzip
import io

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from simcore import InputError, InputFile
from workloads.splash2.cholesky import Cholesky
from workloads.splash2.cholesky.files import read_matrix

DENSE = np.array([[4.5, -1.25, 0], [-1.25, 5, -2], [0, -2, 6]])
MARKET = """\
%%MatrixMarket matrix coordinate real symmetric
% a comment
3 3 5
1 1 4.5
2 1 -1.25
2 2 5
3 2 -2
3 3 6
"""
BOEING = """\
A small matrix                                                          SMALL
             4             1             1             2             0
RSA                        3             3             5             0
(4I3)           (5I1)           (1P,3D10.3)
  1  3  5  6
12233
 4.500D+00-1.250D+00 5.000D+00
-2.000D+00 6.000D+00
"""
CONTINENTAL = MARKET.replace(" ", ";").replace(".", ",")


def with_values(form, *lines):
    return BOEING.replace("(1P,3D10.3)", form).partition("12233\n")[0] + "\n".join(["12233", *lines])


def read(content):
    content = content.encode() if isinstance(content, str) else content
    return read_matrix(InputFile("matrix", content)).whole().toarray()


SAVED_FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "upper case": str.upper,
    "lower case": str.lower,
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "title": lambda text: "Stiffness of the bridge\n" + text,
    "code page": lambda text: ("Brücke\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "decimal commas": lambda text: text.replace(" ", ";").replace(".", ","),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
@pytest.mark.parametrize("text", [MARKET, BOEING], ids=["Matrix Market", "Harwell-Boeing"])
def test_a_file_as_people_save_it_gives_the_same_matrix(text, form):
    assert (read(SAVED_FORMS[form](text)) == DENSE).all()


@pytest.mark.parametrize(
    "text",
    [
        MARKET.replace(" ", ","),
        BOEING.replace("(4I3)", "(4I2)").replace("  1  3  5  6", "1,3,5,6"),
        MARKET.replace("2 1 -1.25", "1 2 -1.25"),
        MARKET.replace("3 3 5\n", "3 3 5\nrow column value\n"),
        BOEING.replace("  1  3", "F                          1             0\n  1  3") + " 1.0 2.0 3.0\n",
    ],
    ids=["commas", "commas in fields", "upper triangle", "headings", "right-hand side"],
)
def test_a_format_s_own_variations_give_the_same_matrix(text):
    assert (read(text) == DENSE).all()


@pytest.mark.parametrize(
    "values",
    [
        ("(5F6.2)", "  4.50  -125  5.00  -200   600"),
        ("(5F4.2)", " 450-125 500-200 600"),
        ("(5F6.2)", "450   -125  500   -200  600"),
        ("(1P,5E9.2)", " 4.50E+00   -12.50 5.00E+00   -20.00 6.00E+00"),
        ("(1P5F6.2)", "  4500 -1250  50.0 -2000  6000"),
        ("(-2P,5F7.4)", "  .0450 -.0125  .0500 -.0200  .0600"),
        ("(5E8.2)", "  450E+0 -125D00  .500+1 -20.0-1 .60Q 01"),
        ("(BZ,5F4.2)", " 45 -125 5  -2   6  "),
        ("(2(1X,F4.2),TR2,F4.1)", "  450 -125    50", " -200  600"),
        ("(F4.1,2(F4.2))", "  45-125 500", "-200 600"),
        ("(T5,F4.1,T1,F4.2/1P,3F4.0)", "-125  45", "  50 -20  60"),
        ("(2ES10.2E3,EN10.2,2G10.3)", " 4.50E+000-1.25E+000  5.00E+00 -2.00      6.00    "),
        ("(2P,3E9.2)", "45000   -12500+.500D+01", "-20000    60000"),
        ("(*(G0,1X))", "4.5 -1.25 5 -2 6"),
        ("(4E20.12)", "4.5 -1.25 5 -2", "6"),
    ],
    ids=lambda values: values[0],
)
def test_values_are_read_as_their_fortran_format_says(values):
    assert (read(with_values(*values)) == DENSE).all()


def test_a_blank_field_is_zero():
    assert read(with_values("(5F4.1)", "  45      50 -20  60"))[0].tolist() == [4.5, 0, 0]


def test_indices_may_be_written_as_floats():
    assert (read(MARKET.replace("3 2 -2", "3.0e+00 2.0 -2")) == DENSE).all()


def test_a_fault_far_into_a_large_file_has_its_line():
    lines = ["%%MatrixMarket matrix coordinate real symmetric", "50000 50000 50000", "% a comment"]
    lines += [f"{row} {row} 1.5" for row in range(1, 50_000)]
    with pytest.raises(InputError, match=r"line 50003: entry \(7, 7\) is given twice"):
        read("\n".join([*lines, "7 7 1.5"]))


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (MARKET, "matrix: 3 rows and 3 columns, with 5 entries on and below the diagonal"),
        (BOEING + " 1.0 2.0 3.0\n", "ignored what follows the matrix from line 9"),
        (BOEING.replace("RSA", "PSA"), "its values are made up"),
        (with_values("(5F4.2)", " 450-125 500-200 600"), "read '450' on line 7 as 4.5"),
    ],
    ids=["size", "right-hand side", "pattern", "implied decimals"],
)
def test_it_says_what_it_read(text, remark):
    assert remark in Cholesky(file=InputFile("matrix", text.encode())).describe_input()
    assert Cholesky().describe_input() is None


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("layout", [np.array, sparse.coo_array])
def test_what_scipy_writes_as_matrix_market_is_read(layout, symmetry):
    saved = io.BytesIO()
    scipy.io.mmwrite(saved, layout(DENSE), symmetry=symmetry)
    assert (read(saved.getvalue()) == DENSE).all()


def test_what_scipy_writes_as_harwell_boeing_is_read():
    saved = io.StringIO()
    scipy.io.hb_write(saved, sparse.csc_array(DENSE / 3))
    assert (read(saved.getvalue()) == DENSE / 3).all()


@pytest.mark.parametrize(
    "text",
    [
        "Title\n2 1 1 0 0\nPSA 3 3 5 0\n(12I6) (16I5)\n     1     3     5     6\n    1    2    2    3    3\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
    ],
)
def test_a_pattern_gets_values_that_make_it_positive_definite(text):
    assert read(text).tolist() == [[3.1, -1, 0], [-1, 3.1, -1], [0, -1, 3.1]]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "the file is empty"),
        ("1 2\n2 5\n", "neither a %%MatrixMarket line nor"),
        (gzip.compress(BOEING.encode(), mtime=0)[:-3], "gzip data is damaged"),
        (b"MATLAB 5.0 MAT-file" + bytes(200), r"a binary file \(MATLAB"),
        (MARKET + "3 1 1\n", "line 3: .* 5 entries, but more follow, from line 9"),
        (MARKET.replace("3 3 5", "3 3 10000001"), "line 3: .* limit of 10,000,000"),
        (MARKET.replace("3 2 -2", "2.5 2 -2"), "line 7: expected a whole number, not '2.5'"),
        (CONTINENTAL.replace("4,5", "4.500"), "line 4: the point in '4.500' could mark thousands"),
        (CONTINENTAL.replace("3;3;5", "3.000;3.000;5"), "line 3: .* without a thousands mark"),
        (BOEING.replace("3D10.3", "3A10"), "line 4: the format .* cannot be read from '3A10'"),
        (BOEING.replace("3D10.3", "999(999(D10.3))"), "line 4: the format .* past the limit"),
        (
            with_values("(5F10.2)", "4.50 -125 5.00 -2.00 6.00"),
            "line 7: '-125' is ambiguous.* makes it -1.25",
        ),
        (with_values("(1P,5E10.2)", "4.5E0 -12.5 5E0 -2E0 6E0"), "line 7: '-12.5' is ambiguous"),
        (MARKET.replace("real", "complex"), "line 1: .* not 'complex'"),
        (MARKET.replace("3 3 5", "3 4 5"), "line 3: the matrix must be square"),
        (MARKET.replace("3 3 5", "9999999 9999999 5"), "line 3: .* 200,000 rows"),
        (MARKET.replace("3 3 6\n", ""), "line 3: .* 5 entries, but 4 lines"),
        (MARKET.replace("3 2 -2", "3 0 -2"), r"line 7: entry \(3, 0\) is outside"),
        (MARKET.replace("3 2 -2", "1 2 -2"), r"line 7: entry \(1, 2\) is given twice"),
        (MARKET.replace("3 2 -2", "3 2"), "line 7: expected 'row column value'"),
        (MARKET.replace("4.5", "nan"), "line 4: expected a finite number"),
        (MARKET.replace("4.5", "4,500"), "line 4: .* thousands or decimals"),
        (MARKET.replace("symmetric", "general"), r"line 5: entry \(2, 1\) .* not symmetric"),
        (MARKET.replace("2 2 5", "2 2 -5"), "not positive definite: its diagonal entry in row 2 is -5"),
        (MARKET.replace("3 2 -2", "3 2 -9"), "not positive definite: .* pivot in row 3"),
        ("%%MatrixMarket matrix array real symmetric\n2 2\n1\n-1\n1\n", "not positive definite: .* singular"),
        (BOEING.replace("RSA", "RSE"), "line 3: type RSE is unassembled"),
        (BOEING.replace("RSA", "RUA"), "line 6: .* not symmetric"),
        (BOEING.replace("(1P,3D10.3)", ""), "line 4: expected 3 Fortran formats"),
        (BOEING.replace("  3  5  6", "  5  3  6"), "line 5: .* 3 follows 5"),
        (BOEING.replace("12233", "122331"), "line 6: .* there are more"),
        (BOEING.replace(" 6.000D+00", ""), "line 8: the file ends after 4 of its 5 values"),
    ],
    ids=lambda value: value if len(value) < 70 and isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause_before_any_run(content, complaint):
    with pytest.raises(InputError, match=complaint):
        Cholesky(file=InputFile("matrix", content.encode() if isinstance(content, str) else content))
