"""C programs, from their YAML to their rows."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import sweep
from simcore import CATEGORIES
from simcore.native import toolchain
from sweep.execute.schedule import Schedule
from sweep.kit import new
from sweep.report.grid import Grid
from sweep.report.points import gather
from sweep.store import load_plans
from sweep.store.format import PLAN_SCHEMA
from sweep.timeline.choose import choose
from sweep.versions import latest_version
from tests.sweep.native_project import COUNT, HEADER, write_project
from tests.sweep.support import TINY, plan_of, rows, write

OUT = "results/custom"


@pytest.fixture
def builds(monkeypatch):
    """The flags of each call of the compiler."""
    calls, build = [], toolchain.build

    def noting(sources, flags, *, folder):
        calls.append(" ".join(flags))
        return build(sources, flags, folder=folder)

    monkeypatch.setattr(toolchain, "build", noting)
    return calls


def outputs():
    return sorted(row["output"] for row in rows(OUT))


def axes(runs=None):
    return Grid(gather(sweep.load(OUT) if runs is None else runs, PLAN_SCHEMA.empty_table())).axes


def latest():
    return latest_version(sweep.load(OUT), load_plans(OUT))


def write_binary(name="mine/count"):
    write_project()
    plan = plan_of("workload=count", config_dir="mine")
    write(name, plan.inputs[plan.runs[0].point.workload.settings["binary"]["sha256"]])


def test_a_run_is_repeated_without_its_sources_or_its_files(quiet_command):
    write_project(args="${threads} @a.txt @b.txt", files="data/*.txt", expect=r"total 20$")
    write("mine/data/a.txt", "first ")
    write("mine/data/b.txt", "second ")
    assert quiet_command(*COUNT, "+workload=deque", *TINY[1:], "check=true").code == 0
    native, python = rows(OUT)
    assert (native["output"], native["commits"], python["output"]) == ("<2>first second total 20\n", 20, None)
    assert native["transactions"][0]["name"] == "counter.c:10"
    assert str(Path.cwd()) not in native["config"]
    shutil.rmtree("mine")
    result = quiet_command(f"repeat={native['run_id']}")
    assert (result.code, result.out.splitlines()[-1]) == (0, "Identical to the stored run.")


def test_flags_and_args_are_axes_and_each_program_is_compiled_once(quiet_command, builds):
    write_project()
    write(
        "mine/experiment/both.yaml",
        "axes:\n  threads: [1, 2]\n"
        "  workload.count.flags: [-Iinclude, -Iinclude -DSTEP=5]\n"
        "  workload.count.args: ['${threads}', '${threads} \\${HOME}']\n",
    )
    assert quiet_command(*COUNT, "+experiment=both", f"out={OUT}").code == 0
    assert builds == ["-Iinclude", "-Iinclude -DSTEP=5"]
    assert outputs() == sorted(
        f"<{threads}>{more}total {10 * threads * step}\n"
        for threads in (1, 2)
        for more in ("", "<${HOME}>")
        for step in (1, 5)
    )
    assert axes() == ["threads", "workload.count.args", "workload.count.flags"]
    assert len(latest()) == 8


def test_flags_follow_the_threads_and_stay_one_setting(quiet_command, builds):
    write_project(flags="-Iinclude -DSTEP=${threads}", args="1", expect="total ${threads}0$")
    assert quiet_command(*COUNT, "+axes={threads:[null,5]}", "policy=[B,T]").code == 0
    assert builds == ["-Iinclude -DSTEP=16", "-Iinclude -DSTEP=5"]
    assert axes() == ["threads"]
    assert len(latest()) == 4


def test_an_edited_header_reruns_its_workload_alone_as_a_new_version(quiet_command):
    write_project()
    arguments = [*COUNT, "+workload=deque", *TINY[1:]]
    quiet_command(*arguments)
    quiet_command(*arguments, "workload.count.flags=-Iinclude -DSTEP=5")
    Path("mine").rename("moved")
    assert "2 already done, 0 to do" in quiet_command("-cd", "moved", *arguments[2:]).err
    Path("moved").rename("mine")
    write("mine/include/counter.h", HEADER.replace("10", "7"))
    notice = "The code of workload count (src/*.c) has changed, so 1 stored run will be redone."
    assert notice in quiet_command(*arguments, "dry_run=true").out
    assert "1 already done, 1 to do" in quiet_command(*arguments).err
    assert axes() == ["workload.count.flags", "workload.count.workload_code"]
    assert latest()["output"].to_pylist() == ["<2>total 14\n", None]


def test_a_change_that_only_the_binary_shows_is_a_new_version_too(quiet_command):
    write_project(flags="-Iinclude -include step.h")
    for step in (1, 5):
        write("mine/step.h", f"#define STEP {step}\n")
        result = quiet_command(*COUNT, "threads=1")
    assert "The code of workload count (src/*.c) has changed" in result.err
    assert axes() == ["workload.count.binary"]
    assert latest()["output"].to_pylist() == ["<1>total 50\n"]


def test_binaries_need_no_toolchain_and_sources_say_what_to_install(quiet_command, monkeypatch):
    write_binary("mine/a/count")
    write("mine/b/count", Path("mine/a/count").read_bytes() + b"\0")
    monkeypatch.setitem(sys.modules, "ziglang", None)
    toolchain.zig.home.cache_clear()
    result = quiet_command(*COUNT)
    assert (result.code, "pip install 'tmsweep[native]'" in result.err) == (2, True)
    write_project(sources=None, flags=None, binary="a/count")
    assert quiet_command(*COUNT, "threads=2", "+axes={workload.count.binary:[a/count,b/count]}").code == 0
    assert outputs() == ["<2>total 20\n"] * 2
    assert axes(latest()) == ["workload.count.binary"]


@pytest.mark.parametrize(
    ("args", "overrides", "printed"),
    [
        ("${threads} s${seed}", ["seeds=2"], ["<16><s0>", "<16><s1>"]),
        ("""0 "a b" 'c"d' $HOME * \\${x} ${machine.cores}""", [], ['<0><a b><c"d><$HOME><*><${x}><32>']),
        ("[0, 0x10, 0.50, 1e3, true, null, a b, '']", [], ["<0><0x10><0.50><1e3><true><null><a b><>"]),
        ("['${threads}', '${oc.select:none,${threads}}']", ["threads=2"], ["<2><2>"]),
        ("0", ["workload.count.args=0.50"], ["<0.50>"]),
        ("0", [r"workload.count.args=0 a\ b ${seed}"], ["<0><a b><0>"]),
        ("0", ["+cases=[{workload.count.args:'${threads} x',threads:3}]"], ["<3><x>"]),
    ],
)
def test_arguments_stay_text(quiet_command, args, overrides, printed):
    write_project(args=args)
    assert quiet_command(*COUNT, *overrides).code == 0
    assert [output.partition("total")[0] for output in outputs()] == printed


@pytest.mark.parametrize(
    ("expect", "overrides", "status"),
    [
        (r"^<0><\${2}><\(a\)><\${b}>total \d{1,3}$", [], "ok"),
        ("x", [r"workload.count.expect=\(a\)><\${b}>total"], "ok"),
        ("x", [r"workload.count.expect=<\(b\)>"], "failed"),
        ("total ${seed}", [], "ok"),
    ],
)
def test_a_regular_expression_stays_text(quiet_command, expect, overrides, status):
    write_project(args=r"0 $$ (a) \${b}", expect=expect)
    quiet_command(*COUNT, *overrides)
    assert [row["status"] for row in rows(OUT)] == [status]


def test_printing_the_config_compiles_nothing(quiet_command, builds):
    write_project(args="${threads} ${seed} ${seeds}")
    assert quiet_command(*COUNT, "-c", "job", "--resolve", "-p", "workload.count.args").out == (
        "${threads} ${seed} 1\n"
    )
    assert builds == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"binary": "count"}, "has both sources and binary"),
        ({"sources": None}, "has sources or a binary"),
        ({"sources": None, "source": "a.c"}, "did you mean sources?"),
        ({"sources": "[src/*.cpp]"}, "workload.count.sources: no file matches src/*.cpp in "),
        ({"sources": "[src/main.c, absent.c]"}, "there is no file absent.c in "),
        ({"files": "[absent.txt]"}, "workload.count.files: there is no file absent.txt"),
        ({"stdin": "absent.txt"}, "workload.count.stdin: there is no file absent.txt"),
        ({"sources": None, "flags": None, "binary": "src/main.c"}, "tmsweep cc"),
        ({"sources": None, "binary": "src/main.c"}, "a binary is not compiled"),
        ({"expect": "total (1"}, "workload.count.expect: "),
        ({"args": 'say "this'}, "workload.count.args: cannot be split"),
        ({"flags": "-DSEED=${seed}"}, "workload.count.flags: "),
        ({"args": "[-t, ${threads}]"}, "put a value with ${...} in quotes"),
        ({"expect": r'"total \d+"'}, "put text with backslashes in single quotes"),
        ({"heap": "big"}, "must be one of arenas, single_lock"),
        (
            {"flags": "-Iinclude -DSTEP=oops"},
            "src/counter.c:11:18: error: use of undeclared identifier 'oops'\n",
        ),
    ],
)
def test_a_bad_workload_is_refused_before_any_run(quiet_command, changes, words):
    write_project(**changes)
    result = quiet_command(*COUNT)
    assert (result.code, Path("results").exists()) == (2, False)
    assert words in result.err


def test_a_manager_is_refused(quiet_command):
    write_project()
    result = quiet_command(*COUNT, "policy=karma")
    assert (result.code, "runs only on the HTM" in result.err) == (2, True)


def test_a_glob_that_fits_two_folders_is_refused_but_a_name_with_brackets_is_found(quiet_command):
    write_project(args="0 @a[1].txt", files="['a[1].txt', '**/*.in']")
    write("mine/a[1].txt", "found ")
    write("mine/workload/b.in", "")
    assert quiet_command(*COUNT).code == 0
    assert outputs() == ["<0>found total 0\n"]
    write("src/other.c", "")
    assert "src/*.c could be" in quiet_command(*COUNT).err


def test_output_is_stored_and_shown_as_text(command):
    write_project(args="0 @raw", files="raw", expect="never")
    write("mine/raw", b"\x1b[2J[bold]<script>\xff\x00\n")
    result = command(*COUNT)
    (row,) = rows(OUT)
    assert (result.code, row["status"]) == (1, "failed")
    assert row["output"].startswith("<0>\x1b[2J[bold]<script>")
    shown = result.out + result.err + command(f"repeat={row['run_id']}").out
    assert "\x1b" not in shown and r"\x1b[2J[bold]<script>" in result.err
    assert "[bold]<script>" not in Path(OUT, "report/report.html").read_text()


def test_a_program_with_more_threads_than_asked_for_still_adds_up(command):
    write_project(args="4")
    write("mine/include/counter.h", HEADER.replace("10", "2000"))
    result = command(*COUNT, "+axes={threads:[2,8]}", "trace=true")
    found = rows(OUT)
    assert sorted((json.loads(row["config"])["threads"], row["threads"]) for row in found) == [(2, 4), (8, 8)]
    for row in found:
        assert sum(row[category] for category in CATEGORIES) == row["cycles"] * row["threads"]
    assert "count under B at threads=2 (4 threads)" in " ".join(result.out.split())
    for timeline in choose(OUT, [], None):
        assert max(span.thread for span in timeline.spans) < timeline.threads


@pytest.mark.parametrize(("args", "groups"), [("${threads}", 1), ("${seed}", 3)])
def test_seeds_share_a_set_up_unless_the_program_is_given_them(folder, args, groups):
    write_project(args=args)
    schedule = Schedule(plan_of("workload=count", "policy=[B,T]", "seeds=3", config_dir="mine").runs)
    first, second = schedule.take("one"), schedule.take("one")
    assert (first[0].seed, second[0].seed) == ((0, 1) if groups == 1 else (0, 0))


def test_a_users_rules_run_beside_a_native_program(quiet_command):
    write_project()
    write("mine/include/counter.h", HEADER.replace("10", "2000"))
    assert new.main(["policy", "mine", "--like", "T"]) == 0
    assert quiet_command(*COUNT, "-cd", ".", "policy=[T,mine]", "threads=4").code == 0
    shipped, mine = rows(OUT)
    assert mine["cycles"] == shipped["cycles"] and mine["conflicts"] > 0


@pytest.mark.parametrize("language", ["c", "python"])
def test_a_new_workload_runs_as_it_is_and_is_never_overwritten(quiet_command, capsys, language):
    assert new.main(["workload", "on", "--language", language]) == 0
    assert quiet_command("-cd", ".", "workload=on", "threads=2", "check=true").code == 0
    assert [row["commits"] for row in rows(OUT)] == [256]
    assert new.main(["workload", "on"]) == new.main(["workload", "deque"]) == 2
    assert "workload/on.yaml exists already" in capsys.readouterr().err
