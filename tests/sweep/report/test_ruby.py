"""The comparison with Ruby."""

import io
from collections import Counter
from dataclasses import asdict
from functools import cache
from pathlib import Path

import pytest
import yaml
from pytest import approx
from rich.console import Console

from simcore import Policy, Signature
from sweep.published.report import print_tables
from sweep.published.ruby.data import RubyRun, cases, latencies
from sweep.report.draw.style import render
from sweep.report.shipped import program_defaults

CONF = Path(__file__).parents[3] / "conf"
EAGER = [case for case in cases() if case.family == "eager"]


@cache
def program_of(workload):
    return yaml.safe_load((CONF / f"workload/{workload}.yaml").read_text())[workload]["program"]


def add_case(sweep, case, factor=1, policy="mine", seeds=None, **changes):
    """Runs with `factor` times Ruby's cycles, and as many aborts."""
    program = program_of(case.workload)
    runs = [*case.runs.values()][:seeds]
    fields = {
        "threads": case.threads,
        "aborts": [run.aborts for run in runs],
        "machine": case.machine,
        "mechanisms": asdict(case.policy),
        "parameters": {"program": program} | program_defaults(program).parameters | case.parameters,
    }
    for key, value in changes.items():
        fields[key] = fields[key] | value if isinstance(value, dict) else value
    sweep.add(case.workload, policy, [round(factor * run.cycles) for run in runs], **fields)


def add_cases(sweep, chosen=None, **options):
    for case in EAGER if chosen is None else chosen:
        add_case(sweep, case, **options)
    return sweep


def section(sweep):
    return next((each for each in sweep.sections() if each.title == "Comparison with GEMS"), None)


def printed(sweep):
    console = Console(file=io.StringIO(), width=110)
    print_tables(*sweep.arrow(), console, all_tables=True)
    return console.file.getvalue()


def test_the_data_hold_every_run_once():
    assert Counter(case.family for case in cases()) == {
        "eager": 56,
        "lazy": 14,
        "eager_lazy": 13,
        "signatures": 9,
    }
    assert sum(len(case.runs) for case in cases()) == 174
    assert latencies()["l2_hit"] == 53


def test_a_case_is_spelled_in_our_config_keys():
    (case,) = [case for case in cases() if (case.workload, case.machine) == ("deque", {"link_latency": 7})]
    assert (case.parameters, case.threads) == ({"ops": 1024}, 16)
    assert case.policy == Policy()
    assert {case.policy.signature for case in cases()} == {
        None,
        Signature(kind="bit_select", bits=512, hashes=1),
        Signature(kind="bit_select", bits=2048, hashes=1),
        Signature(kind="h3", bits=2048, hashes=4, parallel=True),
    }
    assert case.runs[1] == RubyRun(1278617, 1024, 7591, 756496 + 1115272 + 14173686 + 2397058)


def test_errors_are_means_over_cases_and_opposite_ones_cancel_only_when_signed(sweep):
    for case in EAGER:
        add_case(sweep, case, {"deque": 1.3, "slist": 0.6}.get(case.workload, 1))
    tables = sweep.tables()
    cycles, aborts = tables["ruby_errors"].rows  # deque has 10 cases, and slist 4
    assert [cycles[key] for key in ("cases", "error_percent", "signed_error_percent", "verdict")] == approx(
        [56, (300 + 160) / 56, (300 - 160) / 56, "missed"], abs=1e-4
    )
    assert [aborts[key] for key in ("cases", "error_percent", "verdict")] == [48, 0, "met"]
    features = {(row["feature"], row["value"]): row for row in tables["ruby_features"].rows}
    assert features["workload", "slist"]["cycles_signed_error_percent"] == approx(-40, abs=1e-4)
    assert features["link_latency", "7"]["cycles_error_percent"] == approx(10, abs=1e-4)
    assert features["workload", "vacation"]["aborts_error_percent"] is None
    worst = [row["case"].split()[0] for row in tables["ruby_worst"].rows if row["measure"] == "cycles"]
    assert worst == ["slist"] * 4 + ["deque"]
    assert "56 of the 92 cases" in section(sweep).paragraphs[0]
    assert {row["design"] for row in tables["ruby_designs"].rows} == {"eager"}


def test_each_design_and_each_signature_has_errors_of_its_own(sweep):
    factors = {"lazy": 1.2, "eager_lazy": 0.97, "h3:2048:4": 1.3}
    for case in cases():
        add_case(sweep, case, factors.get(case.design, 1) * factors.get(case.signature, 1))
    tables = sweep.tables()
    cycles = [row for row in tables["ruby_designs"].rows if row["measure"] == "cycles"]
    assert [(row["design"], round(row["signed_error_percent"], 2), row["verdict"]) for row in cycles] == [
        ("eager", 0, "met"),
        ("lazy", 20, "missed"),
        ("eager_lazy", -3, "met"),
        ("signatures", 10, "missed"),
    ]
    (h3,) = [row for row in tables["ruby_features"].rows if row["value"] == "h3:2048:4"]
    assert (h3["cycles_cases"], h3["cycles_error_percent"]) == approx((3, 30), abs=1e-3)
    assert len({row["case"] for row in tables["ruby_cases"].rows}) == 92


def test_only_seeds_that_both_have_are_compared(sweep):
    add_cases(sweep, seeds=1, stall=0.25)
    for case in EAGER:
        add_case(sweep, case, 9, first_seed=2)
    assert sweep.row("ruby_errors", measure="cycles")["error_percent"] == 0
    assert "we lack a seed" in section(sweep).paragraphs[0]
    row = sweep.row("ruby_cases", case="deque (threads=31)")
    assert (row["seeds"], row["wasted_percent"], row["ruby_wasted_percent"]) == approx(
        (1, 25, 93.4), abs=0.05
    )


@pytest.mark.parametrize(
    "departure",
    [
        {"machine": {"protocol": "ideal"}},
        {"mechanisms": {"magic_wait": "always"}},
        {"parameters": {"random": "lcg"}},
        {"parameters": {"program": "mine.Deque"}},
        {"threads": 5},
        {"status": "failed"},
    ],
)
def test_a_point_that_differs_in_any_key_is_not_the_case(sweep, departure):
    for case in EAGER:
        add_case(sweep, case, **(departure if case.workload == "deque" else {}))
    assert sweep.row("ruby_errors", measure="cycles")["cases"] == 46


def test_a_case_that_ran_under_two_names_counts_once(sweep):
    add_cases(add_cases(sweep), policy="other", seeds=1)
    assert sweep.row("ruby_errors", measure="cycles")["cases"] == 56
    assert "lack" not in section(sweep).paragraphs[0]


def test_versions_of_the_code_are_not_pooled(sweep):
    add_case(add_cases(sweep), EAGER[0], workload_code="edited")
    assert not section(sweep).tables
    assert "several versions" in section(sweep).paragraphs[0]


def test_a_sweep_that_meets_a_few_cases_gets_no_comparison(sweep):
    assert section(add_cases(sweep, [case for case in EAGER if not case.parameters])) is None


def test_the_terminal_shows_the_comparison_alone_unless_the_grid_is_mostly_something_else(sweep):
    add_case(add_cases(sweep, EAGER[1:]), EAGER[0], status="failed")
    text = printed(sweep)
    assert "Mean error against Ruby" in text and "Missing and failed runs" in text
    assert len(text.splitlines()) < 90
    assert sweep.sections()[0].title == "Comparison with GEMS"
    text = printed(add_cases(sweep, policy="other", mechanisms={"backoff": False}))
    assert "Mean error against Ruby" in text and "Mean cycles and aborts" in text


def test_the_plot_is_drawn_even_if_we_never_abort(sweep):
    drawn = render(add_cases(sweep, cases(), aborts=0).figures()["ruby_scatter"], ["svg"])["svg"].decode()
    assert all(text in drawn for text in ("our cycles", "our aborts", "raytrace", "eager_lazy", "signatures"))
