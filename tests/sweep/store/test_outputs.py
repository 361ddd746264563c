"""No report, export or timeline destroys a file that we did not write."""

from pathlib import Path

import pytest

from simcore import SettingError
from sweep.errors import StoreError
from sweep.store.folder import Folder
from sweep.store.reports import write_export, write_report
from sweep.timeline.__main__ import FORMATS
from sweep.timeline.__main__ import main as timeline
from tests.sweep.support import TINY, write


def contents(root):
    return {str(path.relative_to(root)): path.read_text() for path in Path(root).rglob("[!.]*.*")}


def test_a_report_replaces_the_last_one_and_spares_the_users_files(folder):
    write_report(Folder("out"), {"old/a.md": b"", "b.md": b"1", "c.md": b"1", "d.md": b"1"}, "first")
    for name in ("notes.txt", "c.md", "d.md"):
        write(f"out/report/{name}", "mine")
    assert write_report(Folder("out"), {"b.md": b"2", "c.md": b"2"}, "second") == (
        "report",
        ["report/replaced/c.md"],
    )
    assert contents("out/report") == {"b.md": "2", "c.md": "2"} | dict.fromkeys(
        ["notes.txt", "replaced/c.md", "d.md"], "mine"
    )


def test_a_report_goes_elsewhere_if_the_users_file_has_its_name(command):
    notes = write("own/report/report.md", "notes")
    for _ in range(2):
        result = command(*TINY, "out=own")
        assert result.code == 0
        assert "own/report holds files that tmsweep did not write" in result.err
        assert result.err.endswith("The report is in own/report-2/report.html\n")
    assert list(notes.parent.iterdir()) == [notes]
    assert notes.read_text() == "notes"


def test_a_report_that_was_cut_short_is_still_known_as_ours(folder, monkeypatch):
    write_report(Folder("out"), {"a.md": b"1", "b.md": b"1"}, "first")
    Path("out/report/c.md").mkdir()
    with monkeypatch.context() as patch, pytest.raises(StoreError):
        patch.setattr(
            Folder, "read", lambda self, name, read=Folder.read: None if "c.md" in name else read(self, name)
        )
        write_report(Folder("out"), {"a.md": b"2", "new.md": b"2", "c.md": b"2", "b.md": b"2"}, "second")
    Path("out/report/c.md").rmdir()
    assert write_report(Folder("out"), dict.fromkeys(["a.md", "b.md", "new.md"], b"3"), "third") == (
        "report",
        [],
    )


def test_an_export_names_a_file_in_its_way_and_writes_nothing(folder):
    write("paper/best.csv", "mine")
    with pytest.raises(SettingError, match=r"paper/best\.csv was not written by tmsweep"):
        write_export(Folder("paper"), "", {"a.csv": b"1", "best.csv": b"1"})
    assert contents("paper") == {"best.csv": "mine"}


def test_an_export_replaces_its_own_files_and_deletes_none(folder):
    write_export(Folder("paper"), "", {"a.csv": b"1", "b.csv": b"1"})
    write_export(Folder("paper"), "", {"a.csv": b"2"})
    assert write_export(Folder("paper"), "", {"b.csv": b"3"}) == []
    assert contents("paper") == {"a.csv": "2", "b.csv": "3"}


def test_an_export_of_the_first_release_is_replaced_with_copies_kept(folder):
    write("paper/figures/cycles.svg", "same")
    write("paper/report.md", "old")
    write_export(Folder("paper"), "", {"report.md": b"new", "figures/cycles.svg": b"same"})
    assert contents("paper") == {
        "report.md": "new",
        "replaced/report.md": "old",
        "figures/cycles.svg": "same",
    }


@pytest.mark.parametrize("extension", FORMATS)
def test_a_timeline_keeps_a_copy_of_any_file_but_its_own(quiet_command, folder, capsys, extension):
    quiet_command(*TINY, "trace=true", "out=out")
    write(f"mine.{extension}", "mine")
    for _ in range(2):
        assert timeline(["out", "--to", "50", "--output", f"mine.{extension}"]) == 0
    assert capsys.readouterr().out.count(f"kept as ./mine-kept.{extension}") == 1
    assert [path.read_text() for path in folder.glob("mine-*")] == ["mine"]
