"""The engine beside GEMS's Ruby: the cost of single events, and whole runs of the quicker cases."""

import pkgutil
import re
from itertools import pairwise
from pathlib import Path
from statistics import fmean

import pytest
import yaml

from simcore import Machine, simulate
from sweep.published.ruby.data import cases, latencies
from tests.simcore.machine.test_latencies import WARM_LOG, timed
from tests.support import events, run, scenario

CONF = Path(__file__).parent.parent / "conf"


def access_cycles(event):
    name, link = re.fullmatch(r"(.+?)(?:_link_(\d+))?", event).groups()
    machine = Machine(link_latency=int(link or 14))
    if sharers := re.fullmatch(r"upgrade_(\d+)_sharers", name):
        steps = ("store A", f"{WARM_LOG}, load A", *["load A"] * int(sharers[1]))
    elif name == "l2_hit" and not link:
        steps, machine = ("load A", "load A, load B"), Machine(l1_bytes=64, l1_ways=1)
    else:
        steps = {
            "l1_hit": ("load A", "load A"),
            "l2_hit": ("load A", "work 0", "load A", "load A"),
            "l2_hit_shared": ("load A", "work 0", "load A", "load A"),
            "forward_read": ("load A", "work 0", "store A"),
            "forward_write": ("store A", WARM_LOG, "store A"),
            "memory_miss": ("load A", "work 0"),
            "memory_miss_store": ("store A", WARM_LOG),
            "first_store_with_log_hit": ("store A", f"{WARM_LOG}, store A"),
        }[name]
    return fmean(timed(*steps, machine=machine, seed=seed) for seed in range(24 if "memory" in name else 1))


def nack_period(event):
    held, asked = ("store", "load") if event.endswith("load") else ("load", "store")
    crowd = [f"work 1500, {asked} A"] * (8 if "busy" in event else 1)
    others = ["work 700, load A"] * (event == "line_busy_nacked_store")  # so that the line is Shared
    result = run(scenario(f"begin X, {held} A, work 5000, commit", *crowd, *others), machine=Machine())
    (period,) = {later.cycle - earlier.cycle for earlier, later in pairwise(events(result, "nack"))}
    return period


def handler_cycles(event):
    lines = int(event.split("_")[1]) if event.startswith("abort") else 0
    stores = "".join(f"store L{line}, " for line in range(lines))
    older = "begin X, work 20000, store A, work 900, store B, commit"
    result = run(scenario(older, f"work 9, begin Y, load A, {stores}work 30000, commit"), "T", Machine())
    abort, rolled_back, begin = events(result, "abort", "rolled_back", "begin", thread=1)[1:4]
    return begin.cycle - rolled_back.cycle if event == "restart" else rolled_back.cycle - abort.cycle


def backoff_cycles(event):
    """From the second aborts of a reader, after which it spins once or not at all."""
    spells = set()
    workload = scenario(
        "begin X, work 2000, store A, commit",
        "begin Z, work 4000, store A, commit",
        "work 9, begin Y, load A, work 9000, commit",
    )
    for seed in range(8):
        first, begin, second, again = events(
            run(workload, "T", Machine(), seed=seed), "backoff", "begin", thread=2
        )[1:]
        spells.add((again.cycle - second.cycle) - (begin.cycle - first.cycle))
    return min(spells) if event == "backoff_draw" else max(spells) - min(spells)


def measured(event):
    if event == "begin_and_commit":
        return run(scenario("begin X, commit")).good_trans
    if event.startswith(("nack", "line_busy")):
        return nack_period(event)
    if event.startswith(("abort", "restart")):
        return handler_cycles(event)
    return backoff_cycles(event) if event.startswith("backoff") else access_cycles(event)


@pytest.mark.parametrize(("event", "cycles"), latencies().items())
def test_a_single_event_costs_what_it_does_in_ruby(event, cycles):
    assert measured(event) == pytest.approx(cycles, abs=0.75 if "memory" in event else 0)


def mean_errors(case):
    entry = yaml.safe_load((CONF / f"workload/{case.workload}.yaml").read_text())[case.workload]
    workload = pkgutil.resolve_name(entry["program"])(**case.parameters)
    settings = case.policy, Machine(**case.machine)
    ours = [simulate(workload, *settings, threads=case.threads, seed=seed) for seed in case.runs]
    assert [result.commits for result in ours] == [ruby.commits for ruby in case.runs.values()]
    means = {
        name: [fmean(getattr(each, name) for each in runs) for runs in (ours, case.runs.values())]
        for name in ("cycles", "aborts")
    }
    return {name: abs(our / ruby - 1) for name, (our, ruby) in means.items() if ruby >= 50}


QUICK = ("btree", "contention", "deque", "kmeans", "prioque", "vacation")


@pytest.mark.parametrize(
    ("family", "workloads", "count", "worst"),
    [
        ("eager", QUICK, 35, 0.15),
        ("lazy", QUICK[:5], 10, 0.20),
        ("eager_lazy", QUICK[:5], 10, 0.20),
        ("signatures", ("genome", "vacation"), 6, 0.15),  # Btree's aborts miss the target, as the docs say
    ],
)
def test_whole_runs_stay_within_5_percent_in_cycles_and_20_in_aborts(family, workloads, count, worst):
    chosen = [case for case in cases() if case.family == family and case.workload in workloads]
    errors = [mean_errors(case) for case in chosen if case.parameters or case.workload == "genome"]
    assert len(errors) == count
    assert fmean(each["cycles"] for each in errors) <= 0.05
    assert fmean(each["aborts"] for each in errors if "aborts" in each) <= 0.20
    assert max(each["cycles"] for each in errors) <= worst
