import pytest

from simcore import InputError, InputFile, SettingError, simulate
from workloads.scenario import Scenario

CLEAN = """repeat: 2
threads:
  - [begin X, store A, work 5000, store B, commit]
  - [work 1000, begin Y, store B, work 8000, load A, commit]
"""


def read(text, encoding="utf-8"):
    return Scenario(InputFile("s.yaml", text.encode(encoding)))


def test_it_runs_its_steps_the_given_number_of_times():
    result = simulate(read(CLEAN))
    assert (result.status, result.threads, result.commits) == ("ok", 2, 4)
    assert [profile.instructions_mean for profile in result.transactions] == [5002, 8002]


@pytest.mark.parametrize(
    "variant",
    [
        read(CLEAN.replace("\n", "\r\n\r\n"), "utf-16"),
        read(CLEAN.replace("  -", "\t-").replace("work ", "work\t"), "utf-8-sig"),
        read(CLEAN.upper()),
        read(CLEAN.replace("5000", "5_000").replace("1000", "01000")),
    ],
)
def test_a_file_saved_another_way_gives_the_same_script(variant):
    assert variant.script == read(CLEAN).script


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "s.yaml: expected the key threads"),
        ("threads: [[load A]", "line 1: not YAML"),
        ("thread:\n- [load A]", "line 1: unexpected key 'thread'"),
        ("threads: []", "line 1: threads must be a list"),
        ("threads:\n- load A", "line 2: a thread is a list of steps"),
        ("threads:\n- [load A]\n- [lod A]", "line 3: 'lod A' is not a step"),
        ("threads:\n- [load A; load B]", "with commas between"),
        ("threads:\n- [work 5,000]", "'000' is not a step"),
        ("threads:\n- [work 1e6]", "'1e6' is not a whole number"),
        ("threads:\n- [commit]", "line 2: commit without a begin"),
        ("threads:\n- [begin X]", "line 2: begin X has no commit"),
        ("threads:\n- [begin X, barrier, commit]", "barrier inside a transaction"),
        ("repeat: -1\nthreads:\n- [load A]", "line 1: '-1' is not a whole number"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_file_is_required():
    with pytest.raises(SettingError, match="file: a scenario needs"):
        Scenario()
