import gzip

import pytest

from simcore import InputError, InputFile, SettingError, simulate
from tests.workloads.fuzzing import attempt, fuzz, slipped
from workloads.scenario import Scenario

CLEAN = """repeat: 2
threads:
  - [begin X, store A, work 5000, store B, commit]
  - [work 1000, begin Y, store B, work 8000, load A, commit]
"""
ALIASES = "threads:\n- &a0 [load A]\n" + "".join(f"- &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))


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
        read(CLEAN.replace(" ", "\N{NO-BREAK SPACE}")),
        read(
            CLEAN.replace("[", "[\N{NARROW NO-BREAK SPACE}").replace(" A", " A\N{ZERO WIDTH SPACE}") + "\x1a"
        ),
        Scenario(InputFile("s.yaml.gz", gzip.compress(CLEAN.encode()))),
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
        ("threads:\n- [load A\0]", "line 2: holds the control character"),
        ("threads:\n- [" + "load A, " * 20_000 + "barrier]", "limit of 20,000 steps"),
        ("threads:\n- [" + "load A, " * 30_000 + "not ] YAML", "limit of 20,000 steps"),
        ("threads:\n- &a [" + "load A, " * 200 + "]\n" + "- *a\n" * 100, "limit of 20,000 steps"),
        ("threads:\n- [" + "load A " * 200 + "]", "line 2: a step is longer than the limit"),
        ("threads:\n" + "- " * 5000, "line 2: lists nest too deep"),
        (ALIASES + "? *a30\n: 1", "line 33: unexpected key"),
        (ALIASES + "repeat: *a30", "this is not a whole number"),
        (ALIASES, "line 2: a step is one of"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_file_is_required():
    with pytest.raises(SettingError, match="file: a scenario needs"):
        Scenario()


def test_the_limit_of_steps_can_be_reached():
    assert len(read("threads:\n- [" + "load A, " * 20_000 + "]").script.threads[0]) == 20_000


def mistyped(rng):
    return "read" if attempt(read, slipped(rng, CLEAN))[0] else "refused"


def test_fuzz_a_mistyped_script_ends_in_no_traceback():
    assert fuzz(mistyped).keys() == {"read", "refused"}
