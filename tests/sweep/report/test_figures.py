"""Speedups, heat maps and aborts by cause, and figures that are fit for print."""

import itertools

import pytest
from matplotlib.text import Text
from pytest import approx

from sweep.published.report import build
from sweep.report.build import SWEEP_FIGURES
from sweep.report.draw import style
from sweep.report.draw.bars import CATEGORY_PAINTS
from sweep.report.draw.heat import shade
from sweep.report.draw.lines import Line
from sweep.report.draw.plots import MAX_LINES, line_styles
from sweep.report.sections import heat_maps
from sweep.report.sections.aborts import CAUSES

TIMED = {"duration": 1000}
DIAGNOSED = {"conflict_aborts": 10, "false_sharing_aborts": 0}


def speedup(sweep, policy, threads, table="speedup", column="speedup"):
    return sweep.row(table, policy=policy, threads=threads)[column]


def test_every_policy_is_held_against_the_baselines_one_thread(sweep):
    sweep.add("deque", "B", [790, 810], threads=1).add("deque", "B", [395, 405], threads=4)
    sweep.add("deque", "H", [1600, 1600], threads=1).add("deque", "H", [400, 400], threads=4)
    assert [speedup(sweep, "H", threads).value for threads in (1, 4)] == approx([0.5, 2])
    assert speedup(sweep, "H", 4, column="own_speedup").value == approx(4)
    assert speedup(sweep, "H", 4).margin == approx(12.706 * 10 / 400, rel=1e-3)
    assert speedup(sweep, "B", 4).margin == approx(0)  # its seeds move together
    assert sweep.tables()["speedup"].notes == [
        "The reference is one thread under B, which still runs its transactions."
    ]


def test_each_machine_has_its_own_reference(sweep):
    for latency, alone in ((7, 800), (14, 1600)):
        for threads, cycles in ((1, alone), (4, 400)):
            sweep.add("deque", "B", cycles, threads=threads, machine={"link_latency": latency})
    rows = [sweep.row("speedup", threads=4, machine__link_latency=latency) for latency in (7, 14)]
    assert [row["speedup"].value for row in rows] == [2, 4]


def test_another_reference_is_named_if_the_baseline_has_none(sweep):
    sweep.add("deque", "B", 1, threads=1, status="failed").add("deque", "B", 200, threads=4)
    sweep.add("deque", "H", 800, threads=1).add("deque", "H", 1, threads=4, status="cycle_limit")
    assert (speedup(sweep, "B", 4).value, speedup(sweep, "H", 4)) == (4, None)
    assert "one thread under H" in sweep.figures()["speedup_over_threads"].caption


def test_there_is_no_speedup_without_one_thread(sweep):
    sweep.add("deque", "B", 800, threads=2).add("deque", "B", 400, threads=4)
    assert "speedup" not in sweep.tables()


@pytest.mark.parametrize(
    ("commits", "expected", "remark"), [(400, 3.2, "grow in step"), (150, 0.8, "may not do the same work")]
)
def test_work_that_changes_with_the_threads_is_noticed(sweep, commits, expected, remark):
    sweep.add("bank", "B", 800, threads=1).add("bank", "B", 1000, threads=4, commits=commits)
    assert speedup(sweep, "B", 4).value == approx(expected)
    assert remark in sweep.figures()["speedup_over_threads"].caption


def test_a_run_of_fixed_duration_speeds_up_by_its_commits(sweep):
    for threads, commits in ((1, 100), (4, 250), (8, 0)):
        sweep.add("bank", "B", 1000, threads=threads, commits=commits, parameters=TIMED)
    assert [speedup(sweep, "B", threads, "throughput_speedup").value for threads in (4, 8)] == [2.5, 0]


def test_the_ideal_stops_at_the_cores(sweep):
    for threads in (1, 4, 64):
        sweep.add("deque", "B", 6400 // threads, threads=threads, machine={"cores": 8})
    with style.drawn(sweep.figures()["speedup_over_threads"], style.PAPER_INCHES) as canvas:
        ideal = max(canvas.axes[0].lines, key=lambda line: line.get_linewidth())
    assert list(ideal.get_ydata()) == [min(threads, 8) for threads in ideal.get_xdata()]


def cells_of(sweep, monkeypatch, name="heat_map_1"):
    maps = []
    monkeypatch.setattr(heat_maps, "draw_heat_maps", lambda canvas, drawn, *_: maps.extend(drawn))
    sweep.figures()[name].draw(None)
    (only,) = maps
    return {(only.columns[x], only.rows[y]): cell.text for (x, y), cell in only.cells.items()}


def test_a_heat_map_shows_each_ratio_or_why_it_has_none(sweep, monkeypatch):
    cases = {
        (2, 7): ([500, 500], "ok", "ok", "2.00"),
        (2, 14): ([900, 1100], "ok", "ok", "(1.00)"),
        (2, 28): ([4000, 1], ["ok", "failed"], "ok", "0.25*"),
        (4, 7): ([1, 1], "cycle_limit", "ok", "limit"),
        (4, 14): ([1, 1], "missing", "ok", "none"),
        (4, 28): ([500, 500], "ok", "cycle_limit", "no ref."),
    }
    for (threads, latency), (cycles, status, baselines, _) in cases.items():
        setting = {"threads": threads, "machine": {"link_latency": latency}}
        sweep.add("deque", "B", [1000, 1000], status=baselines, **setting)
        sweep.add("deque", "H", cycles, status=status, **setting)
    assert cells_of(sweep, monkeypatch) == {(str(x), str(y)): case[-1] for (x, y), case in cases.items()}
    assert "livelock" in sweep.figures()["heat_map_1"].caption


@pytest.mark.parametrize(("name", "parameters"), [("heat_map_1", {}), ("throughput_heat_map_1", TIMED)])
def test_a_policys_own_settings_make_a_heat_map(sweep, monkeypatch, name, parameters):
    sweep.add("bank", "B", 1200, parameters=parameters)
    for a, b in itertools.product((1, 2), (1, 3)):
        sweep.add("bank", "mine", 600 * a * b, mechanisms={"a": a, "b": b}, parameters=parameters)
    assert list(cells_of(sweep, monkeypatch, name).values()) == ["2.00", "0.67", "1.00", "0.33"]


def test_a_lone_policy_is_compared_with_its_first_cell(sweep, monkeypatch):
    for a, b in itertools.product((1, 2), (1, 4)):
        sweep.add("bank", "mine", 600 * a * b, mechanisms={"a": a, "b": b})
    assert list(cells_of(sweep, monkeypatch).values()) == ["ref.", "0.25", "0.50", "0.12"]


def test_settings_that_change_together_make_no_heat_map(sweep):
    for value in (1, 2, 3):
        sweep.add("bank", "mine", 600, mechanisms={"a": value, "b": value})
    assert "heat_map_1" not in sweep.figures()


def test_aborts_are_drawn_first_at_the_most_threads_and_not_where_there_are_none(sweep):
    for threads, aborts in ((1, 0), (2, 10), (8, 10)):
        sweep.add("deque", "B", 1000, threads=threads, aborts=aborts, **DIAGNOSED)
    titles = [figure.title for name, figure in sweep.figures().items() if name.startswith("aborts")]
    assert titles == ["Aborts by cause (threads=8)", "Aborts by cause (threads=2)"]


def test_the_scale_is_centred_on_the_baseline():
    assert [shade(ratio, 4) for ratio in (0, 0.5, 1, 2, 100)] == approx([0, 0.25, 0.5, 0.75, 1])


@pytest.mark.parametrize(
    ("mechanisms", "counts", "expected"),
    [
        (
            {},
            {"false_sharing_aborts": 3, "duelling_upgrades": 7},
            {"false_sharing": 30, "duelling_upgrade": 40, "other_true_conflict": 30},
        ),
        (
            {},
            {"false_sharing_aborts": 6, "signature_aborts": 1, "duelling_upgrades": 5},
            {"false_sharing": 60, "signature_alias": 10, "other_true_conflict": 30},
        ),
        (
            {"versioning": "buffer"},
            {"capacity_aborts": 2, "lock_aborts": 3, "friendly_fire": 4, "duelling_upgrades": 5},
            {"capacity": 20, "fallback_lock": 30, "friendly_fire": 40, "other_true_conflict": 10},
        ),
        (
            {"versioning": "buffer", "detection": "lazy"},
            {"convoy_aborts": 11, "starving_elders": 8},
            {"restart_convoy": 100},
        ),
        ({}, {"conflict_aborts": None, "false_sharing_aborts": 2}, {"false_sharing": 20, "not_recorded": 80}),
    ],
)
def test_each_abort_has_one_cause(sweep, mechanisms, counts, expected):
    row = sweep.add("deque", "mine", 1000, mechanisms=mechanisms, **DIAGNOSED | counts).row("aborts_by_cause")
    shares = {
        key.removesuffix("_percent"): cell.value for key, cell in row.items() if key.endswith("_percent")
    }
    assert {cause: share for cause, share in shares.items() if share} == approx(expected)
    assert row["aborts_per_commit"].value == approx(0.1)


@pytest.mark.parametrize("parameters", [{}, TIMED])
def test_the_report_after_a_sweep_has_all_three_kinds(sweep, parameters):
    policies = ("B", "S1", "S3", "F2", "F4", "H")
    for policy, threads, latency in itertools.product(policies, (1, 4), range(1, 7)):
        machine = {"link_latency": latency}
        sweep.add("bank", policy, 1000, threads=threads, machine=machine, parameters=parameters, **DIAGNOSED)
    names = " ".join(
        f.name for each in build(*sweep.arrow(), max_figures=SWEEP_FIGURES) for f in each.figures
    )
    assert all(kind in names for kind in ("speedup_over_threads", "heat_map", "aborts_by_cause_bars"))


@pytest.mark.parametrize("variants", [1, 2, 6, MAX_LINES])
def test_no_two_lines_differ_only_in_colour(variants):
    policies = ["H", "B", *(f"P{number}" for number in range(40))]
    drawn = [*policies[:2], *policies[::-1]][: MAX_LINES // variants]
    lines = [Line(policy, f"{policy} {variant}", {}) for policy in drawn for variant in range(variants)]
    styles = line_styles(lines, policies).values()
    in_grey = {(each["marker"], each["fillstyle"], each["markerfacecolor"] == "white") for each in styles}
    assert len(in_grey) == MAX_LINES


@pytest.mark.parametrize("paints", [CATEGORY_PAINTS, CAUSES])
def test_no_two_layers_differ_only_in_hue(paints):
    assert len({(paint.hatch, style.ink_on(paint.colour)) for paint in paints.values()}) == len(paints)


def crowded(sweep):
    for workload, threads in itertools.product(
        ("deque", "a_workload_with_a_long_name", "kmeans"), (1, 4, 16)
    ):
        for number in range(10):
            cycles = [9000 // min(threads, number + 1) + 100 * number + seed for seed in (0, 70)]
            sweep.add(
                workload,
                f"policy_{number}" if number else "B",
                cycles,
                threads=threads,
                stall=0.3,
                **DIAGNOSED,
            )
        for wait in (10, 200, 3000):
            mechanisms = {"longest_wait_in_cycles": wait}
            sweep.add(
                workload, "patient", [5000 + wait] * 2, threads=threads, mechanisms=mechanisms, **DIAGNOSED
            )
    return sweep.figures()


def test_crowded_figures_fit_a_page_and_no_text_is_cut_or_covered(sweep):
    figures = crowded(sweep)
    for name in ("speedup_over_threads", "heat_map_1", "cycles_1", "aborts_by_cause_bars_1"):
        with style.drawn(figures[name], style.PAPER_INCHES) as canvas:
            canvas.draw_without_rendering()
            assert canvas.get_figwidth() <= style.PAPER_INCHES
            assert canvas.get_figheight() <= style.HEIGHT_INCHES + 0.01
            ticks = [axis.get_major_ticks() for axes in canvas.axes for axis in (axes.xaxis, axes.yaxis)]
            unused = {tick.label1 for own in ticks for tick in own}  # some lie beyond their axis
            texts = [t for t in canvas.findobj(Text) if t.get_text() and t.get_visible() and t not in unused]
            boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts]
        assert [text for text, box in boxes if canvas.bbox.count_contains(box.corners()) < 4] == []
        assert [
            (a, b) for (a, one), (b, other) in itertools.combinations(boxes, 2) if one.overlaps(other)
        ] == []
