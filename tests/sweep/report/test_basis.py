"""A sweep makes its report again unless the one in the store is up to date and whole."""

import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

from sweep.report import basis
from tests.sweep.support import TINY, write

GRID = [*TINY, "policy=[B,H]", "out=out"]
REPORT = Path("out/report")


@pytest.fixture
def render(monkeypatch):
    mock = Mock(return_value={"svg": b"<svg/>"})
    monkeypatch.setattr("sweep.report.build.render", mock)
    return mock


@pytest.fixture
def as_new_processes(monkeypatch):
    monkeypatch.setattr(basis, "_code", basis._code.__wrapped__)


def files():
    return {path: path.read_bytes() for path in REPORT.rglob("*") if path.is_file()}


def test_a_finished_sweep_prints_the_same_tables_and_draws_nothing(command, render):
    first, written, drawn = command(*GRID), files(), render.call_count
    write(REPORT / "notes.txt", "mine")
    assert command(*GRID).out == first.out
    assert render.call_count == drawn > 0
    assert files() == written | {REPORT / "notes.txt": b"mine"}


def test_a_deleted_or_damaged_file_is_made_again(command, render):
    command(*GRID)
    written = files()
    for name in ("report.html", "figures/tail_latency.svg", ".tmsweep-files"):
        for harm in (Path.unlink, lambda path: path.write_bytes(b"\xff" + path.read_bytes()[1:])):
            harm(REPORT / name)
            assert command(*GRID).code == 0
            shutil.rmtree(REPORT / "replaced", ignore_errors=True)
            assert files() == written


def test_the_report_follows_the_grid_even_if_every_run_is_stored(command, render):
    for seeds in (2, 1, 2):
        command(*GRID, f"seeds={seeds}")
        assert f"{2 * seeds} runs of 1 workload" in (REPORT / "report.md").read_text()


def test_the_report_follows_a_failed_run_that_is_tried_again(command, steering):
    steering.order("raise-0")
    command(*steering.sweep(1), "out=out")
    assert "0 ok, 1 failed" in (REPORT / "report.md").read_text()
    steering.clear()
    command(*steering.sweep(1), "out=out")
    assert "1 ok." in (REPORT / "report.md").read_text()


def test_an_edit_to_the_reports_code_draws_it_again(command, render, folder, monkeypatch, as_new_processes):
    home, names = (
        Path(basis.__file__).parents[1],
        ["report/build.py", "report/formats/report.html.jinja", "published/study/published.csv"],
    )
    assert {home / name for name in names} <= set(basis._source_files())
    shutil.copytree(home, folder / "code/report_copy")
    monkeypatch.syspath_prepend(folder / "code")
    monkeypatch.setattr(basis, "_PACKAGES", ["report_copy"])
    command(*GRID)
    for name in names:
        render.reset_mock()
        with open(folder / "code/report_copy" / name, "a") as file:
            file.write("\n")
        command(*GRID)
        assert render.called


def test_a_new_version_of_a_library_draws_it_again(command, render, monkeypatch, as_new_processes):
    command(*GRID)
    drawn = render.call_count
    monkeypatch.setattr(basis.metadata, "version", lambda _: "99")
    command(*GRID)
    assert render.call_count == 2 * drawn > 0
