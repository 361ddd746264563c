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
        MARKET.replace("2 1 -1.25", "1 2 -1.25"),
        MARKET.replace("3 3 5\n", "3 3 5\nrow column value\n"),
        BOEING.replace("  1  3", "F                          1             0\n  1  3") + " 1.0 2.0 3.0\n",
    ],
    ids=["commas", "upper triangle", "headings", "right-hand side"],
)
def test_a_format_s_own_variations_give_the_same_matrix(text):
    assert (read(text) == DENSE).all()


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
        (gzip.compress(MARKET.encode(), mtime=0), "unpack it first"),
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
