"""Each main cause, from the command line to the report: on a scenario that has it, and on a like one."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest

import sweep
from sweep.published.report import build
from sweep.report.diagnosis.prices import LOST
from sweep.store.format import PLAN_SCHEMA
from tests.sweep.support import write


class Case(NamedTuple):
    policy: str
    threads: list[str]
    overrides: tuple[str, ...] = ()
    repeat: int = 1


def transaction(*steps):
    return ",".join(["begin T", *steps, "commit"])


def each_of(count, *steps):
    """Threads that run one transaction, in which `#` is the thread's number."""
    return [transaction(*steps).replace("#", str(thread)) for thread in range(count)]


def readers_of(line):
    reader = transaction(f"load {line}", "work 2500", "load B")
    return [transaction("store B", "work 2000", "store A"), f"work 1500,{reader}", f"work 2700,{reader}"]


def chain(last):
    """Thread 2 waits for thread 1, which aborts if its last step deadlocks with thread 0."""
    return [
        transaction("store A", "work 9000", "store B"),
        "work 100," + transaction("store B", "store C", "work 10000", last),
        *["work 2000," + transaction("load C")] * 2,
    ]


def elder(line):
    return [transaction("load A", "work 3000"), ",".join([transaction(f"store {line}", "work 1000")] * 30)]


TEN_LINES = [f"store L{number}_#" for number in range(10)]
SMALL_L1 = ("machine.l1_bytes=512", "machine.l1_ways=8")
TIMER = ("machine.interrupt_period=3000", "machine.interrupt_cost=50")
NESTED = each_of(4, transaction(transaction("store A#", "work 2000")))
# Only thread 0 outgrows the L1, and only once.
ONE_OVERFLOW = [
    "work 3000," + each_of(1, *TEN_LINES)[0],
    *(",".join([thread] * 40) for thread in each_of(7, "store A#", "work 500")),
]
# Thread 0 still caches the lines that thread 1 writes, so it is asked about each.
STALE = [
    ",".join(
        [
            *(f"load S{n}" for n in range(4)),
            "barrier",
            transaction(*(f"load R{n}" for n in range(40)), "work 50000"),
        ]
    ),
    ",".join(["barrier", "work 30000", transaction(*(f"store S{n}" for n in range(4)))]),
]


def reader_stream(count):
    """Readers of A that overlap for 20,000 cycles, and touch nothing else."""
    reads = ",".join([transaction("load A", "work 1000")] * 20)
    return [f"work {600 + 1000 * place // count},{reads}" for place in range(count)]


WRITER = "work 100," + transaction("store B", "work 1500", "store A")
STARVED = {  # by where its price is paid; the writer's own stall is a small part of each
    "barrier": [f"{WRITER},work 20000", *reader_stream(11)],
    "stall": [WRITER, *reader_stream(2), *["work 2000," + transaction("load B")] * 8],
    "bad_trans": [
        WRITER,
        *(f"work {800 + 300 * place}," + transaction("load A", "work 2500", "load B") for place in range(7)),
    ],
}

CASES = {  # the cause's measure, a case that has it, and one that does not
    "starving writers": ("starving_cycles", Case("B", readers_of("A")), Case("B", readers_of("C"))),
    "futile stalls": ("futile_stall_cycles", Case("B", chain("load A")), Case("B", chain("load D"))),
    "duelling upgrades": (
        "duelling_upgrades",
        Case("B", each_of(2, "load A", "work 1000", "store A"), repeat=20),
        Case("B", each_of(2, "store A", "work 1000", "load A"), repeat=20),
    ),
    "friendly fire": (
        "friendly_fire",
        Case("eager_lazy", each_of(2, "store A", "work 1000"), repeat=5),
        Case("eager_lazy_timestamp", each_of(2, "store A", "work 1000"), repeat=5),
    ),
    "serialised commit": (
        "commit_wait",
        Case("lazy", each_of(8, "store A#", "store B#"), repeat=50),
        Case("eager_lazy", each_of(8, "store A#", "store B#"), repeat=50),
    ),
    "starving elders": ("starving_elders", Case("lazy", elder("A")), Case("lazy", elder("B"))),
    "restart convoys": (
        "restart_convoys",
        Case("lazy", each_of(8, "load A", "work 200", "store A"), repeat=20),
        Case(
            "lazy",
            [
                thread.replace("A", f"A{n // 2}")
                for n, thread in enumerate(each_of(8, "load A", "work 200", "store A"))
            ],
            repeat=20,
        ),
    ),
    "capacity": (
        "capacity_aborts",
        Case("rtm", each_of(4, *TEN_LINES), SMALL_L1, repeat=5),
        Case("rtm", each_of(4, *TEN_LINES), repeat=5),
    ),
    "interrupts": (
        "interrupt_aborts",
        Case("rtm", each_of(4, "store A#", "work 4000"), TIMER, repeat=5),
        Case("tme", each_of(4, "store A#", "work 4000"), TIMER, repeat=5),
    ),
    "other aborts": (
        "other_aborts",
        Case("rtm", NESTED, ("policy.rtm.nesting_limit=2",), repeat=5),
        Case("rtm", NESTED, repeat=5),
    ),
    "signature false positives": (
        "signature_conflicts",
        Case("B", STALE, ("+policy.B.signature={kind:bit_select,bits:32}",)),
        Case("B", STALE, ("+policy.B.signature={kind:bit_select,bits:2048}",)),
    ),
}


@pytest.fixture
def diagnosed(quiet_command, folder):
    """A case's stored row, and its row of the report's causes."""

    def run(case):
        out = f"out{len(list(folder.iterdir()))}"
        script = {"repeat": case.repeat, "threads": [thread.split(",") for thread in case.threads]}
        file = write("scenario.yaml", json.dumps(script))
        scenario = [
            "workload=scenario",
            f"workload.scenario.file={file}",
            "check=true",
            "cycle_limit=50000000",
        ]
        result = quiet_command(*scenario, f"policy={case.policy}", *case.overrides, f"out={out}")
        assert result.code == 0, result.err
        runs = sweep.load(out)
        tables = {
            table.name: table for each in build(runs, PLAN_SCHEMA.empty_table()) for table in each.tables
        }
        return runs.to_pylist()[0] | tables["causes"].rows[0]

    return run


@pytest.mark.parametrize("cause", CASES)
def test_a_cause_is_measured_and_named_only_where_it_is(diagnosed, cause):
    measure, *cases = CASES[cause]
    having, lacking = map(diagnosed, cases)
    assert (having[measure] > 0, having["cause"]) == (True, cause), having["explanation"]
    assert (lacking[measure], lacking["cause"] == cause) == (0, False), lacking["explanation"]


@pytest.mark.parametrize("category", STARVED)
def test_a_starving_writer_is_blamed_wherever_the_others_pay_for_it(diagnosed, category):
    starved, cured = (diagnosed(Case(policy, STARVED[category])) for policy in "BT")
    assert starved["starving_cycles"] < 0.15 * sum(starved[name] for name in LOST)
    assert starved[category] > starved["starving_cycles"]
    assert starved["cause"] == "starving writers", starved["explanation"]
    assert cured["cause"] != "starving writers"


def test_a_writer_that_starves_for_a_moment_of_a_long_run_loses_little(diagnosed):
    row = diagnosed(Case("B", [f"{thread},work 500000" for thread in (WRITER, *reader_stream(2))]))
    assert row["starving_cycles"] > 10_000
    assert row["cause"] == "little lost"


@pytest.mark.parametrize(
    ("threads", "repeat", "cause"),
    [
        (each_of(4, "store A#", "work 1000"), 20, "no conflicts"),
        (each_of(4, "load A", "work 1000"), 20, "no conflicts"),
        (each_of(4, "store A", "work 1000"), 20, "plain conflicts"),
        # A writer that waits long, but for readers that came first.
        (
            [*each_of(2, "load A", "work 9000"), *["work 2000," + transaction("store A")] * 2],
            1,
            "plain conflicts",
        ),
        (["work 9000", *["work 1000"] * 3], 1, "barrier imbalance"),
        (
            ["work 9000,barrier,work 1000,barrier", "work 1000,barrier,work 9000,barrier"],
            5,
            "barrier imbalance",
        ),
        # Conflicts among threads that would only have waited at the barrier.
        (["work 20000", *each_of(3, "load A", "work 500", "store A")], 1, "barrier imbalance"),
    ],
)
def test_programs_without_a_pathology_are_not_given_one(diagnosed, threads, repeat, cause):
    row = diagnosed(Case("B", threads, repeat=repeat))
    assert row["cause"] == cause, row["explanation"]


def test_the_lock_is_blamed_when_one_overflow_drives_the_others_to_it(diagnosed):
    lemmings = diagnosed(Case("rtm", ONE_OVERFLOW, (*SMALL_L1, "+policy.rtm.avoid_lemming=false")))
    careful = diagnosed(Case("rtm", ONE_OVERFLOW, SMALL_L1))
    assert (lemmings["capacity_aborts"], careful["capacity_aborts"]) == (1, 1)
    assert (careful["fallbacks"], careful["cause"]) == (1, "capacity")
    assert (lemmings["fallbacks"] > 20, lemmings["cause"]) == (True, "fallback lock")


def test_a_lone_thread_under_the_lock_loses_little_and_is_told_that_it_is_serial(diagnosed):
    row = diagnosed(Case("rtm", each_of(1, *TEN_LINES, "work 200000"), SMALL_L1))
    assert row["cause"] == "no conflicts"
    held = f"{row['fallback'] / row['cycles']:.1%}"
    assert f"100.0% of commits run alone under the fallback lock, for {held} of the run" in row["explanation"]


def test_the_manuals_example_says_what_the_report_says(quiet_command):
    root = Path(__file__).parents[3]
    page = " ".join((root / "docs/diagnosis.md").read_text().replace("\n> ", " ").split())
    file = root / "examples/scenarios/starving_writer.yaml"
    result = quiet_command(
        "workload=scenario", f"workload.scenario.file={file}", "policy=[B,S3]", "seeds=5", "out=out"
    )
    assert result.code == 0, result.err
    sections = build(sweep.load("out"), PLAN_SCHEMA.empty_table())
    first = {table.name: table.rows[0] for section in sections for table in section.tables}
    assert f"**{first['causes']['cause']}**" in page
    assert first["causes"]["explanation"].partition(" The hottest")[0] in page
    assert first["changes"]["change"] in page
