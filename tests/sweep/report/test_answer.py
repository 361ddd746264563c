"""The answer that opens a report, on synthetic runs whose winner is known."""

import io
import json
import re

import pytest
from rich.cells import cell_len
from rich.console import Console

from sweep.config.folders import choices
from sweep.published.report import answer_html, answer_text, print_tables
from sweep.report.answer.definitions import define_policy, define_workload
from sweep.report.draw.style import render
from sweep.report.points import Point, flatten
from sweep.report.shipped import WORKLOADS
from sweep.stored_config import completed
from tests.sweep.native_project import write_project
from tests.sweep.report.test_ruby import add_cases
from tests.sweep.support import TINY, plan_of, write


def said(sweep, baseline=None):
    return " ".join(answer_text(*sweep.arrow(), baseline).split())


def fill(sweep, workload, **cycles):
    """Three seeds, which slow every policy alike."""
    for policy, each in cycles.items():
        sweep.add(workload, policy, [each, 2 * each, 3 * each])
    return sweep


def assert_fits(text, most_lines=46):
    assert len(text.splitlines()) <= most_lines
    assert max(map(cell_len, text.splitlines())) <= 80


def test_the_winner_has_the_best_geometric_mean_and_its_loss_is_named(sweep):
    fill(fill(sweep, "deque", B=800, S3=100, T=800), "btree", B=100, S3=200, T=64)
    text = said(sweep)
    assert text.startswith("S3 wins. As a geometric mean over 2 workloads, it is 2.00 ±0.00 times as fast")
    assert "1.60 ±0.00 times as fast as the runner-up T" in text
    assert "loses significantly on 1 of 2 workloads, most on btree, where T is 3.12" in text
    assert "slower than B on btree. On btree, S3 takes 2.0 times as many cycles as B" in text
    assert "btree 200 T 0.50 ±0.00 1.56 ±0.00" in text
    assert "1.60 ±0.00 times as fast as the baseline T" in said(sweep, "T")


@pytest.mark.parametrize(
    ("rival", "opening"),
    [
        ([80, 110, 95], "No clear winner, but T leads."),
        ([50], "T leads, on one seed."),
        ([100, 100, 100], "It is a tie: B and T are exactly as fast."),
        ([200, 201, 202], "B wins. On deque it is 2.01 ±0.02 times as fast as the runner-up T."),
    ],
)
def test_the_headline_says_how_sure_it_is(sweep, rival, opening):
    assert said(sweep.add("deque", "B", [100] * 3).add("deque", "T", rival)).startswith(opening)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"status": "cycle_limit"}, "met the cycle limit"),
        ({"status": ["ok", "failed"]}, "failed"),
        ({"commits": 0}, "committed nothing"),
        ({"status": "missing"}, "lacks its runs"),
    ],
)
def test_a_policy_cannot_win_by_missing_a_workload(sweep, flaw, words):
    fill(fill(sweep, "deque", B=100, S3=90, T=10), "btree", B=100, S3=90).add("btree", "T", [1, 1], **flaw)
    text = said(sweep)
    assert text.startswith("S3 wins.")
    assert f"Not ranked overall: T {words} on btree, though elsewhere it is 9.00" in text


def test_a_policy_does_not_win_because_the_others_were_not_run(sweep):
    fill(fill(sweep, "deque", B=100, S3=50), "btree", B=100, T=50)
    assert said(sweep).startswith("There is no overall winner")
    assert sweep.row("answer", workload="btree", policy="T")["speedup"].value == pytest.approx(2)


def test_a_workload_without_a_contest_is_left_out_and_named(sweep):
    fill(fill(sweep, "deque", B=100, T=50), "slist", B=100)
    text = said(sweep.add("btree", "B", 1, status="failed").add("btree", "T", 1, status="failed"))
    assert text.startswith("T wins. On deque")
    assert "no policy has a result: btree." in text and "only one policy ran: slist." in text


def test_over_a_baseline_with_gaps_the_table_still_agrees_with_the_ranking(sweep):
    fill(fill(sweep, "deque", B=100, S3=25, T=50), "btree", S3=800, T=100).add(
        "btree", "B", 1, status="failed"
    )
    assert "2.00 ±0.00 times as fast as the baseline B where that has a result" in said(sweep)
    overall = sweep.row("answer", workload="geometric mean", policy="S3")
    assert (overall["reference"], overall["speedup"].value) == ("T", pytest.approx(0.5))


def test_it_says_whether_the_leader_depends_on_each_setting(sweep):
    for latency in (7, 14):
        for threads, cycles in {2: 125, 4: 50, 8: 50, 16: 50}.items():
            options = {"threads": threads, "machine": {"link_latency": latency}}
            sweep.add("deque", "B", [100, 100], **options).add("deque", "T", [cycles] * 2, **options)
    text = said(sweep)
    assert "as a geometric mean over 8 settings" in text
    assert "The leader depends on threads: B at 2; T at 4 to 16." in text
    assert "T leads at every value of machine.link_latency. T leads at 6 of the 8 combinations." in text


def test_a_workload_with_many_variants_counts_once(sweep):
    for ops in range(5):
        sweep.add("deque", "B", 100, parameters={"ops": ops}).add("deque", "T", 200, parameters={"ops": ops})
    assert "it is 2.00 times as fast as the baseline B" in said(
        sweep.add("btree", "B", 800).add("btree", "T", 100)
    )


def test_variants_of_one_policy_compete(sweep):
    for backoff, cycles in ((True, 50), (False, 100)):
        sweep.add("deque", "mine", [cycles] * 2, mechanisms={"backoff": backoff})
    assert said(sweep).startswith("mine (backoff=true) wins.")


def test_runs_of_a_fixed_duration_get_an_answer_of_their_own(sweep):
    for policy, commits in (("B", 100), ("T", 300)):
        sweep.add("timed", policy, [1000, 1000], commits=commits, parameters={"duration": 1000})
    text = said(fill(sweep, "deque", B=100, T=200))
    assert "By cycles: B wins." in text and "By throughput: T wins. On timed it is 3.00" in text


def test_the_cause_is_explained_where_the_baseline_loses_most(sweep):
    for workload, stall in (("btree", 0.2), ("deque", 0.6), ("slist", 0.0)):
        sweep.add(workload, "B", 1000, stall=stall, conflicts=5).add(workload, "T", 900, conflicts=5)
    text = said(sweep)
    assert "under B, of 3 workloads: plain conflicts on 2; little lost on 1." in text
    assert "It loses most on deque (plain conflicts). 60.0% of cycles are lost" in text


def test_one_policy_gets_its_numbers(sweep):
    text = said(sweep.add("deque", "H", [1000, 1000], conflicts=0))
    assert "The main cause of lost cycles under H: no conflicts." in text
    assert text.startswith("Only H ran.") and "deque 1,000 ±0 100 ±0 10 ±0" in text


@pytest.mark.parametrize(
    ("workloads", "policies", "latencies"),
    [
        (WORKLOADS, ["B", "S1", "S2", "S3", "T"], 1),
        (WORKLOADS, [f"policy_{number}" for number in range(30)], 1),
        (["deque"], [f"policy_{number}" for number in range(30)], 1),
        (["deque"], ["B", "T"], 600),
        (["deque"], ["B"], 100),
        (["木" * 30, "w" * 70], ["B", "方針" * 12, "é" * 60], 2),
    ],
)
def test_any_grid_gets_a_screenful_and_a_figure(sweep, workloads, policies, latencies):
    for latency in range(latencies):
        for row, workload in enumerate(workloads):
            for column, policy in enumerate(policies):
                cycles = 10**7 + 10**6 * ((7 * row + 3 * column + latency * column) % 11)
                sweep.add(workload, policy, [cycles, cycles + 999], machine={"link_latency": latency})
    text = answer_text(*sweep.arrow())
    assert_fits(text, 46 if text.replace("±", "").isascii() else 70)
    if len(policies) == 5:
        assert all(re.search(rf"^{name} .*±.*±.*±.*±", text, re.MULTILINE) for name in WORKLOADS)
    if len(policies) == 30:
        assert "the report has more" in " ".join(text.split())
        assert b"the best 16 of 30" in render(sweep.sections()[0].figures[0], ["svg"])["svg"]


def test_a_grid_made_for_a_comparison_opens_with_that(sweep):
    text = answer_text(*add_cases(sweep).arrow())
    assert text.startswith("Comparison with GEMS.") and "Mean error against Ruby" in text
    assert "Only B ran" not in text
    assert_fits(text)


def test_an_ascii_terminal_gets_ascii(sweep):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    print_tables(*fill(sweep, "é", B=100, T=50).arrow(), Console(file=stream, width=80))
    stream.seek(0)
    assert r"On \xe9 it is 2.00 +-0.00" in stream.read()


def test_a_notebook_gets_the_figure_and_no_script(sweep):
    fragment = answer_html(*fill(sweep, "<script>", B=100, T=50).arrow())
    assert "T wins. On &lt;script&gt;" in fragment and "data:image/svg+xml" in fragment
    assert "<script" not in fragment and "<html" not in fragment


def definitions(*overrides, **options):
    """Of all that a sweep would store."""
    policies, workloads = {}, {}
    for run in plan_of(*overrides, **options).runs:
        row = run.columns()
        config = completed(row["config"])
        point = Point(
            row["workload"], row["policy"], *map(flatten, (config["workload"], config["policy"])), {}, None
        )
        policies.setdefault(point.policy, []).append(point)
        workloads.setdefault(point.workload, []).append(point)
    return {name: define_policy(own) for name, own in policies.items()} | {
        name: define_workload(own) for name, own in workloads.items()
    }


def test_every_shipped_policy_and_workload_has_a_sentence_of_its_own():
    policies, workloads = choices("policy", []), [w for w in choices("workload", []) if w != "scenario"]
    found = definitions(
        f"policy={json.dumps(policies)}", "workload=counter", "machine=sunfire", "skip_invalid=true"
    )
    found |= definitions(f"workload={json.dumps(workloads)}", "skip_invalid=true")
    assert len(set(found.values())) == len(found) > 50
    assert all(re.fullmatch(r"[A-Z][^=]{20,150}\.", sentence) for sentence in found.values())


def test_a_changed_or_own_policy_is_described_by_its_settings(folder):
    write("mine/policy/twin.yaml", "twin: {resolution: timestamp}")
    write("mine/policy/other.yaml", "other: {resolution: timestamp, store_predictor: true}")
    axes = "+axes={policy.F4.serialize.a_tx:[3,4]}"
    found = definitions(*TINY, "policy=[F4,twin,other]", axes, config_dir="mine")
    assert found["F4"].startswith("The shipped F4, but with serialize.a_tx=3 or 4. As shipped: Short")
    assert found["twin"].startswith("The same as the shipped T. Timestamps")
    assert found["other"] == "LogTM as in the shipped B, but with resolution=timestamp, store_predictor=true."
    assert found["deque"].endswith("Here with ops=8.")


def test_a_native_program_is_described_by_its_files(folder):
    pytest.importorskip("ziglang")
    write_project()
    assert definitions("workload=count", "threads=2", config_dir="mine")["count"] == (
        "A native program, compiled from src/*.c, with args=${threads}."
    )


def test_a_users_class_is_named_and_never_imported(sweep):
    sweep.add("bank", "T", 10, mechanisms={"rules": ["nowhere.py:Patient"], "patience": 3})
    assert (
        "the rules Patient and patience=3, resolution=timestamp"
        in sweep.row("policy_definitions")["definition"]
    )
    assert sweep.row("workload_definitions")["definition"] == "The Python program Program, with ops=100."


def test_the_command_prints_the_answer_and_on_request_all_tables(command, folder, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("sweep.report.build.render", lambda *_: {"svg": b"<svg/>"})
    grid = [*TINY, "policy=[B,T]", "out=out"]
    short = command(*grid)
    assert_fits(short.out + short.err, 30)
    assert short.err.endswith("The report is in out/report/report.html\n")
    assert "Mean cycles and aborts" not in short.out
    assert "Mean cycles and aborts" in command(*grid, "--all-tables").out
    assert "Speedup over T" in command(*grid, "baseline=T").out
    page = (folder / "out/report/report.md").read_text()
    assert page.startswith("# Sweep report\n\n## The answer\n") and "Reductions are against T" in page


def test_only_a_few_failed_runs_are_named_unless_all_are_asked_for(quiet_command):
    grid = [*TINY, "seeds=9", "cycle_limit=10"]
    assert "  and 5 more\n9 of 9 runs failed. --all-tables names them all." in quiet_command(*grid).err
    assert quiet_command(*grid, "--all-tables").err.count("\n  deque under B") == 9
