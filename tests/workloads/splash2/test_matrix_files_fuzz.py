"""Seeded matrices, written by SciPy or in Fortran's manner, and then damaged."""

import io

import numpy as np
import scipy.io
from scipy import sparse

from simcore import InputFile
from tests.workloads.fuzzing import attempt, fuzz, saved, slipped
from workloads.splash2.cholesky.files import read_matrix


def read(content):
    return read_matrix(InputFile("matrix", content)).whole().toarray()


def random_matrix(rng):
    order = rng.choice([1, 2, 5, 12, 30])
    lower = np.diag([rng.randint(100, 99_999) / 100 for _ in range(order)])
    for _ in range(2 * order - 2):
        column, row = sorted(rng.sample(range(order), 2))
        lower[row, column] = rng.randint(-9_999, 9_999) / 100
    return lower + np.tril(lower, -1).T


def real_style(rng):
    """A scale factor, an edit descriptor, its width, and how to spell a value of two decimals under them."""
    scale, digits = rng.choice([0, 0, 1, 2, -1]), rng.randint(5, 9)
    letter = rng.choice(["E", "D", "G", "ES", "EN", "F"])
    spellings = [
        lambda value: f"{value:.{digits}E}",
        lambda value: f"{value:.{digits}E}".replace("E", "D"),
        lambda value: f"{value:.{digits}E}".replace("E", ""),
        lambda value: f"{value:.{digits}E}".replace("E+", "E "),
        lambda value: f"{value * 10**scale:.3f}",
        lambda value: f"{value * 10 ** (scale + digits):.0f}",
        lambda value: f"{value * 100:.0f}E{digits - 2:+03}",
    ]
    used, width = rng.sample(spellings, rng.randint(1, 3)), digits + rng.choice([7, 7, 8, 12])
    descriptor = f"{letter}{width}.{digits}" + ("E3" if letter in "EG" and rng.random() < 0.2 else "")
    return (
        f"{scale}P{rng.choice(['', ','])}" if scale else "",
        descriptor,
        width,
        lambda v: rng.choice(used)(v),
    )


def cards(rng, values, prefix, descriptor, width, spell):
    count = rng.randint(2, 6)
    form, indent, gap = rng.choice(
        [
            (f"{count}{descriptor}", 0, 0),
            (f"{count}({descriptor})", 0, 0),
            (f"{descriptor}, {count - 1}{descriptor}", 0, 0),
            (f"{count}(1X,{descriptor})", 0, 1),
            (f"T3,{count}{descriptor}", 2, 0),
            (f"{count}{descriptor}/{count}{descriptor}", 0, 0),
        ]
    )
    fields = [spell(value).rjust(width + gap) for value in values]
    lines = [" " * indent + "".join(fields[at : at + count]) for at in range(0, len(fields), count)]
    return f"({prefix}{form})", lines


def like_fortran(rng, dense):
    lower, order = sparse.csc_array(np.tril(dense)), len(dense)
    sections = []
    for numbers in (lower.indptr + 1, lower.indices + 1):
        width = len(str(numbers.max())) + rng.choice([0, 0, 1, 4])
        sections.append(cards(rng, numbers, "", f"I{width}", width, str))
    sections.append(cards(rng, lower.data, *real_style(rng)))
    head = ["A title", "".join(f"{len(lines):14}" for _, lines in sections)]
    head += [f"RSA{order:25}{order:14}{lower.nnz:14}{0:14}", "".join(f"{form:16}" for form, _ in sections)]
    columns = rng.choice([0, 80])
    return "".join(f"{line.ljust(columns)}\n" for line in head + [x for _, lines in sections for x in lines])


def by_mmwrite(rng, dense):
    out = io.BytesIO()
    layout, symmetry = rng.choice([np.array, sparse.coo_array]), rng.choice(["general", "symmetric"])
    scipy.io.mmwrite(out, layout(dense), "a comment", precision=rng.choice([None, 17]), symmetry=symmetry)
    return out.getvalue().decode()


def by_hb_write(rng, dense):
    out = io.StringIO()
    scipy.io.hb_write(out, sparse.csc_array(dense))
    return out.getvalue()


def round_trip(rng):
    dense = random_matrix(rng)
    text = rng.choice([like_fortran, like_fortran, by_mmwrite, by_hb_write])(rng, dense)
    assert (read(saved(rng, text)) == dense).all(), text
    return "right"


def test_fuzz_a_written_matrix_is_read_back():
    fuzz(round_trip)


def respaced(rng):
    dense = random_matrix(rng)
    text = rng.choice([like_fortran, like_fortran, by_mmwrite, by_hb_write])(rng, dense)
    edit = rng.choice([str.strip, lambda line: "    " + line, lambda line: line.replace(" ", "\t")])
    if rng.random() < 0.3:
        edit = lambda line: " ".join(line.split())  # noqa: E731
    found, _ = attempt(read, "\n".join(map(edit, text.split("\n"))).encode())
    assert found is None or (found == dense).all(), text
    return "refused" if found is None else "right"


def test_fuzz_a_matrix_that_has_lost_its_columns_is_right_or_refused():
    outcomes = fuzz(respaced)
    assert outcomes["right"] > outcomes["refused"]


def mistyped(rng):
    dense = random_matrix(rng)
    text = slipped(rng, rng.choice([like_fortran, by_mmwrite])(rng, dense))
    found, _ = attempt(read, text.encode())
    if found is None:
        return "refused"
    # NumPy does not read a block with a comment in it, so this compares the two ways of reading.
    assert np.isfinite(found).all() and (read(f"{text}\n% end\n".encode()) == found).all(), text
    return "read"


def test_fuzz_a_mistyped_matrix_ends_in_no_traceback():
    assert fuzz(mistyped).keys() == {"read", "refused"}
