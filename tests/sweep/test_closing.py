"""What the end of a sweep says about printed text and failed runs."""

import re
from dataclasses import dataclass

import pytest

import tmsweep
from simcore import Workload, expect

POINTER = "printed. All the text is in tmsweep.load('out').table['output']\n"
PROBLEM = "the well-known total" + " is wrong and" * 9 + " stays so"


@dataclass
class Talker(Workload):
    lines: int = 12
    bad_seed: int = -1
    word: str = "line"

    default_threads = 1

    def setup(self, setup):
        self.seed = setup.seed

    def thread(self, tid: int) -> None:
        for line in range(self.lines):
            print(self.word, line, "of seed", self.seed)

    def check(self):
        expect(self.seed != self.bad_seed, PROBLEM)


@pytest.fixture
def talk(quiet_command, folder):
    (folder / "workload").mkdir()
    (folder / "workload/talker.yaml").write_text(f"talker:\n  program: {__name__}.Talker\n")

    def run(*arguments, **keys):
        own = (f"+workload.talker.{key}={value}" for key, value in keys.items())
        return quiet_command("-cd", ".", "workload=talker", "policy=B", "out=out", *arguments, *own).err

    return run


def shown(text):
    return re.findall(r"^  \[thread 0, cycle \d+\] line (\d+) of seed (\d+)$", text, re.MULTILINE)


def test_the_last_lines_of_one_of_few_runs_are_shown(talk):
    said = talk("seeds=4")
    assert shown(said) == [(str(line), "0") for line in range(2, 12)]
    assert re.search(r"^talker under B, seed 0 \(\w+\) last printed:$", said, re.MULTILINE)
    assert said.endswith(f"4 runs {POINTER}")
    assert shown(repr(tmsweep.load("out"))) == shown(said)


def test_of_many_runs_only_a_failed_one_is_shown(talk):
    said = talk("seeds=5")
    assert not shown(said) and said.endswith(f"5 runs {POINTER}")
    assert shown(talk("seeds=5", lines=2, bad_seed=3)) == [("0", "3"), ("1", "3")]


def test_nothing_is_said_of_a_print_that_is_never_reached(talk):
    assert "printed" not in talk(lines=0)


def test_printed_text_stays_text_and_a_long_line_is_cut(talk):
    said = talk(lines=1, word=f"'\x1b[2J[bold]:smile:{'x' * 999}'")
    assert r"\x1b[2J[bold]:smile:xx" in said and "\x1b" not in said
    assert "x...\n" in said and "x" * 240 not in said


def test_a_failure_is_wrapped_between_words_in_a_terminal_and_whole_in_a_file(talk, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert PROBLEM in talk(lines=0, bad_seed=0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    for said in (talk(lines=0, bad_seed=0), repr(tmsweep.load("out"))):
        assert max(map(len, said.splitlines())) <= 80
        assert PROBLEM in " ".join(said.split())
