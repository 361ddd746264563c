"""Seeded tables, written by other programs or in their manner, and then damaged."""

import csv
import io
from typing import NamedTuple

import numpy as np
import pandas as pd

from simcore import InputFile
from tests.workloads.fuzzing import attempt, fuzz, saved, slipped
from workloads.stamp.kmeans.point_file import read_point_file


class Written(NamedTuple):
    text: str
    row_numbers: bool
    heading_lines: int
    decimal_mark: str = "point"


def random_table(rng):
    def column():
        scale, digits, least = 10 ** rng.randint(0, 6), rng.choice([0, 0, 1, 2, 3, 3, 5]), rng.choice([0, -1])
        return [round(rng.uniform(least, 1) * scale, digits) + 0.0 for _ in range(height)]

    height = rng.choice([3, 4, 8, 30, 120])
    return np.array([column() for _ in range(rng.choice([1, 2, 2, 3, 4, 7]))]).T


def plain(value):
    return f"{value:.15g}"


def by_pandas(rng, table):
    frame = pd.DataFrame(table, columns=rng.choice([None, [f"x{n}" for n in range(table.shape[1])]]))
    frame = frame.astype({name: int for name in frame if (frame[name] % 1 == 0).all()})
    header, index = rng.random() < 0.7, rng.random() < 0.5
    if header and index and rng.random() < 0.5:
        frame.index = rng.choice([rng.sample(range(999), len(frame)), [f"p{n}" for n in frame.index]])
    separator, mark = rng.choice([",.", ",.", "\t.", ";,", ";.", "|.", "\t,", ",,"])
    text = frame.to_csv(sep=separator, decimal=mark, header=header, index=index, lineterminator="\n")
    is_comma = mark == "," and (table % 1).any()
    return Written(text, index, int(header), "comma" if is_comma else "point")


def by_savetxt(rng, table):
    """MATLAB's save and writematrix, and STAMP's generator, write some of these forms too."""
    out, numbered, header = io.StringIO(), rng.random() < 0.3, rng.choice(["", "", "x y, in 2 units"])
    rows = np.column_stack([np.arange(1, len(table) + 1), table]) if numbered else table
    form = rng.choice(["%.18e", "%.15g", "%.5f", "%24.16e", "%14.5f", "%+.12E"])
    forms = [rng.choice([form, "%d"])] * numbered + [form] * table.shape[1]
    np.savetxt(out, rows, forms, delimiter=rng.choice([" ", " ", ",", "\t", ", ", ";"]), header=header)
    return Written(out.getvalue(), numbered, 0)


def like_r(rng, table):
    separator, mark, corner = rng.choice(
        [(",", ".", ['""']), (";", ",", ['""']), (" ", ".", []), ("\t", ".", [])]
    )
    named = rng.random() < 0.7
    labels = rng.choice([range(1, len(table) + 1), [f"Fiat {n}" for n in range(len(table))]])
    rows = [corner * named + [f'"V{n + 1}"' for n in range(table.shape[1])]]
    for label, row in zip(labels, table, strict=True):
        rows.append([f'"{label}"'] * named + [plain(value).replace(".", mark) for value in row])
    return Written(
        "".join(separator.join(row) + "\n" for row in rows), named, 1, {".": "point", ",": "comma"}[mark]
    )


def like_excel(rng, table):
    separator, mark, group = rng.choice([",.,", ";,.", ";,\xa0", ";,\u202f", ";, ", ";.'", "\t.,", "\t,."])
    form = rng.choice([".15g", ",.15g", ",.5f"])
    if table.shape[1] == 1 and group in ", ":
        separator, mark, group = ",.,"  # without quotes, a lone 1,200 is two columns
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    padding = [""] * (table.shape[1] - 1)
    top = [["Survey of 2026", *padding], ["", *padding], [f"Größe {n}" for n in range(table.shape[1])]]
    top = top[rng.choice([0, 2, 3]) :]
    local = str.maketrans(".,", mark + group)
    writer.writerows(top + [[format(value, form).translate(local) for value in row] for row in table])
    return Written(out.getvalue(), False, len(top), "point" if mark == "." else "comma")


def same(found, table):
    return np.array_equal(found.points, table.astype(np.float32))


def round_trip(rng):
    table = random_table(rng)
    text, *options = rng.choice([by_pandas, by_savetxt, like_r, like_excel])(rng, table)
    file = InputFile("points", saved(rng, text))
    assert same(read_point_file(file, *options), table), text
    found, refusal = attempt(read_point_file, file)
    if found and same(found, table):
        return "right"
    # A file that can mean two things must at least name the option that gives the other.
    assert any(option in (refusal or found.description) for option in Written._fields[1:]), text
    return "asked for an option" if refusal else "read the other way, and said so"


def test_fuzz_a_written_table_is_read_back_or_its_option_is_named():
    outcomes = fuzz(round_trip)
    assert outcomes["right"] > 0.8 * outcomes.total()
    assert outcomes["read the other way, and said so"] < 0.02 * outcomes.total()


def damaged_cell(rng):
    height, width, separator = rng.randint(4, 9), rng.randint(2, 5), rng.choice(",;\t ")
    rows = [[f"{rng.uniform(-50, 50):.2f}" for _ in range(width)] for _ in range(height)]
    row, column = rng.choice([0, rng.randrange(height)]), rng.randrange(width)
    gap = rng.choice(["NA", "NaN", "nan", "#N/A", "#DIV/0!", "-inf", "?", "null", "<NA>"])
    rows[row][column : column + 1] = rng.choice(
        [[gap], [""], [], ["1.5", "2.5"], ["1.5kg"], ["1..5"], ["(2.5)"]]
    )
    if rng.random() < 0.2:
        rows[row] = [gap] * width
    names = [[f"x{n}" for n in range(width)]] * rng.randint(0, 1)
    text = "".join(separator.join(each) + "\n" for each in names + rows)
    refusal = attempt(read_point_file, InputFile("points", saved(rng, text)))[1]
    assert refusal and f"line {len(names) + row + 1}" in refusal, text
    return "refused"


def test_fuzz_a_damaged_cell_is_refused_with_its_line():
    fuzz(damaged_cell)


def mistyped(rng):
    rows = [[f"{rng.uniform(-50, 50):.2f}" for _ in range(3)] for _ in range(6)]
    text = slipped(rng, "x,y,z\n" + "".join(",".join(row) + "\n" for row in rows), start=6)
    found, _ = attempt(read_point_file, InputFile("points", text.encode()))
    if not found:
        return "refused"
    lines = text.replace("\u2212", "-").replace("D", "e").replace("'", "").split("\n")[1:]
    lines = [line for line in lines if line.strip(' \t\xa0,;|"') and not line.startswith(("# ", "% "))]
    cells = [next(csv.reader([line.rstrip(", \t\xa0")])) for line in lines if line not in "#%"]
    if "skipped lines 1 to" in found.description:
        return "skipped as a heading, and said so"
    assert same(found, np.array([[float(cell) for cell in row] for row in cells])), text
    return "right"


def test_fuzz_a_mistyped_file_is_refused_or_read_as_python_reads_it():
    assert {"right", "refused"} <= fuzz(mistyped).keys()


def scrambled(rng):
    text = rng.choice([by_savetxt, like_r, like_excel])(rng, random_table(rng)[:4]).text
    options = rng.choice([None, True, False]), rng.choice([None, 0, 2]), rng.choice([None, "point", "comma"])
    found, _ = attempt(read_point_file, InputFile("points", slipped(rng, text).encode()), *options)
    assert not found or (np.isfinite(found.points).all() and len(found.description) < 600)
    return "read" if found else "refused"


def test_fuzz_no_file_and_options_end_in_a_traceback():
    assert fuzz(scrambled).keys() == {"read", "refused"}
