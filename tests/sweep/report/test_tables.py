import pytest
from pytest import approx

from sweep.published.study.setup import POLICIES
from sweep.report.sections import breakdown
from sweep.report.shipped import SUITES

INTERRUPTS = {"interrupt_period": 1000, "interrupt_cost": 100}


def suite_figure(sweep, table, suite, statistic="mean"):
    return sweep.row(table, suite=suite, statistic=statistic)["reduction_percent"].value


def test_one_gain_of_71_5_percent_among_four_programs_is_a_mean_of_26_9(sweep):
    for workload in SUITES["SPLASH-2"]:
        sweep.add(workload, "B", 1000).add(workload, "F4", 285 if workload == "raytrace" else 1000)
    assert suite_figure(sweep, "table_7", "SPLASH-2") == approx(26.93, abs=0.01)
    assert suite_figure(sweep, "table_7", "SPLASH-2", "max") == approx(71.5)


def test_the_mean_for_all_is_over_workloads_and_not_over_suites(sweep):
    for workload, cycles in (("btree", 1000), ("deque", 1000), ("kmeans", 125)):
        sweep.add(workload, "B", 1000).add(workload, "S3", cycles)
    assert suite_figure(sweep, "table_3", "all") == approx(50)
    assert "GEMS (btree, deque)" in " ".join(sweep.tables()["table_3"].notes)


def test_a_workload_that_never_aborts_is_left_out_of_the_mean_and_named(sweep):
    for workload, before, after in (("btree", 100, 40), ("deque", 100, 0), ("slist", 0, 5)):
        sweep.add(workload, "B", 1000, aborts=before).add(workload, "S3", 1000, aborts=after)
    assert suite_figure(sweep, "table_4", "GEMS") == approx(60)
    assert suite_figure(sweep, "table_4", "GEMS", "max") == approx(100)
    assert "deque under S3, slist under S3" in " ".join(sweep.tables()["table_4"].notes)


def test_shares_are_of_the_baselines_total(sweep):
    sweep.add("btree", "B", 1000, bad_trans=0.1, aborting=0.05, backoff=0.02, stall=0.4, writer_stall=0.2)
    sweep.add("btree", "S3", 500, stall=0.2, writer_stall=0.1, barrier=0.3, magic_waiting=0.1)
    sweep.add("btree", "F2", 250, magic_waiting=0.4)
    assert sweep.row("table_6", policy="B")["wasted_percent"].value == approx(57)
    assert sweep.row("table_6", policy="S3")["wasted_percent"].value == approx(10)
    assert sweep.row("table_9")["magic_waiting_percent"].value == approx(10)
    assert sweep.row("categories", policy="S3")["barrier_percent"] == approx(15)
    stall = sweep.row("table_5")
    assert (stall["baseline_writer_stall"].value, stall["writer_stall"].value) == (6200, 1550)
    assert stall["reduction_percent"].value == approx(75)


@pytest.mark.parametrize(
    ("policies", "tables", "figures"),
    [
        ("B S1 S2 S3 T", {3, 4, 5, 6}, {"figure_20", "cycles"}),
        ("B F2 F4 F8", {6, 7, 8, 9}, {"figure_21"}),
        ("B S3 F4 H", {3, 4, 5, 6, 7, 8, 9}, {"figure_22"}),
        ("B mine", {6}, {"cycles"}),
    ],
)
def test_a_grid_gets_the_tables_and_figures_that_its_policies_allow(sweep, policies, tables, figures):
    for policy in policies.split():
        sweep.add("deque", policy, 1000)
    assert {name for name in sweep.tables() if "table" in name} == {f"table_{number}" for number in tables}
    assert set(sweep.figures()) == figures


def test_interrupts_add_a_table_and_two_figures_that_are_not_called_the_studys(sweep):
    sweep.add("deque", "B", 1000, interrupt=0.2, machine=INTERRUPTS)
    sweep.add("deque", "H", 400, interrupt=0.5, machine=INTERRUPTS)
    assert sweep.row("table_10", policy="B")["interrupt_percent"].value == approx(20)
    hybrid = sweep.row("table_10", policy="H")
    assert hybrid["cycle_reduction_percent"].value == approx(60)
    assert hybrid["reduction_without_interrupts_percent"].value == approx(75)
    assert set(sweep.figures()) == {"figure_22", "figure_23", "figure_24"}
    shown = [sweep.tables()["table_10"], sweep.figures()["figure_23"], sweep.figures()["figure_24"]]
    assert not any("Table" in each.title or "Figure" in each.title for each in shown)


@pytest.mark.parametrize(
    ("figure", "heights"),
    [
        ("figure_22", {"non_trans": 0.3, "stall": 0.1}),
        ("figure_23", {"non_trans": 0.1, "stall": 0.1, "interrupt": 0.2}),
        ("figure_24", {"non_trans": 0.125, "stall": 0.125}),
    ],
)
def test_bars_are_scaled_so_that_the_baseline_is_one(sweep, monkeypatch, figure, heights):
    sweep.add("deque", "B", [900, 1100], interrupt=0.2, machine=INTERRUPTS)
    sweep.add("deque", "H", [400, 400], interrupt=0.5, stall=0.25, machine=INTERRUPTS)
    drawn = {}
    monkeypatch.setattr(breakdown, "draw_bars", lambda canvas, clusters, unit: drawn.update(clusters))
    sweep.figures()[figure].draw(None)
    baseline, hybrid = drawn["deque"]
    assert (baseline.total, baseline.margin) == approx((1, 1.2706), abs=1e-4)
    assert {name: height for name, height in hybrid.heights.items() if height} == approx(heights)


def test_hardware_costs_are_the_studys_at_32_cores(sweep):
    for policy in POLICIES:
        sweep.add("deque", policy, 1000)
    costs = {row["policy"]: row for row in sweep.tables()["hardware"].rows}
    assert (costs["S1"]["address_bytes"], costs["S2"]["address_bytes"]) == (16 * 1024, 8 * 1024)
    assert [costs[policy]["total_bytes"] for policy in ("S3", "F4", "H")] == [384, 260, 644]
    assert not costs.keys() & {"B", "T"}


def test_hardware_cost_follows_the_config_and_not_the_name(sweep):
    serialize = {"a_tx": 16, "l_inst": 1024, "s_inst": 128, "table_ids": 4}
    sweep.add("deque", "mine", 1000, mechanisms={"serialize": serialize}, machine={"cores": 64})
    assert sweep.row("hardware")["bits_per_core"] == 4 + 10 + 3 * 4 + 1 + 6


@pytest.mark.parametrize(
    ("best", "second", "third", "significant"),
    [
        ([500, 510, 490], [800, 790, 810], [900, 900, 900], "yes"),
        ([500, 700, 600], [700, 510, 620], [900, 900, 900], "no"),
        ([500, 510, 490], [800, 790, 810], [100, 2500, 100], "no"),
        ([500, 510, 490], [500, 510, 490], [900, 900, 900], "tie"),
        ([500], [800], [900], "too few seeds"),
    ],
)
def test_the_best_policy_is_significant_only_if_it_clearly_beats_all(sweep, best, second, third, significant):
    row = sweep.add("deque", "B", third).add("deque", "F4", best).add("deque", "H", second).row("best")
    assert (row["best"], row["runner_up"], row["significant"]) == ("F4", "H", significant)


def test_the_cost_of_rules_is_their_largest_declared_state_on_top_of_the_keys(sweep):
    own = {"rules": ["mine.py:Mine"]}
    for workload, bits in (("deque", 32 * 5), ("btree", 32 * 7)):
        sweep.add(workload, "S3", 1000, mechanisms=own, rules_state_bits=bits)
        sweep.add(workload, "stateless", 1000, mechanisms=own, rules_state_bits=0)
    assert sweep.row("hardware", policy="S3")["total_bytes"] == 384 + 4 * 7
    assert sweep.row("hardware", policy="stateless")["bits_per_core"] == 0


def test_a_policy_with_rules_is_not_the_studys_whatever_its_name(sweep):
    sweep.add("deque", "S3", 900).add("deque", "B", 1000, mechanisms={"rules": ["mine.py:Mine"]})
    assert not [name for name in sweep.tables() if name.startswith("study_")]
    sweep.add("deque", "B", 1000)
    assert [name for name in sweep.tables() if name.startswith("study_")]
