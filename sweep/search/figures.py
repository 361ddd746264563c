"""The figures of a search: its progress, its front, and the score against each key."""

import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from sweep.report.text import fit
from sweep.search.findings import Findings
from sweep.search.space import Choice, Dimension, Range, spelt
from sweep.search.trial import COMPLETE, STOPPED, Trial
from sweep.search.words import measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_BLUE, _GREY, _RED, _GREEN = "#332288", "#888888", "#CC6677", "#117733"
_LINE: dict[str, Any] = {"color": _GREEN, "linewidth": 1.2, "where": "post"}
_PER_ROW = 3
_LOGARITHMIC_SPAN = 3


def draw_progress(findings: Findings, canvas: "Canvas") -> None:
    axes = canvas.subplots()
    _scatter(axes, findings, lambda trial: trial.number)
    scores = (trial.score if trial.state == COMPLETE else math.inf for trial in findings.trials)
    axes.step(range(len(findings.trials)), [*itertools.accumulate(scores, min)], label="best so far", **_LINE)
    axes.set_xlabel("trial")
    axes.locator_params(axis="x", integer=True)
    _finish(canvas, findings, 2.8)


def draw_front(findings: Findings, canvas: "Canvas") -> None:
    axes = canvas.subplots()
    _scatter(axes, findings, lambda trial: math.nan if trial.mishap else trial.bits)
    members = [each.trial for each in findings.winners[::-1] if each.trial]
    axes.step([each.bits for each in members], [each.score for each in members], label="front", **_LINE)
    bits = [trial.bits for trial in findings.trials if not trial.mishap]
    if 0 < 16 * min(bits) <= max(bits):
        _logarithmic(axes, "x", min(bits), max(bits))
    axes.set_xlabel("bits for each core")
    _finish(canvas, findings, 2.8)


def draw_keys(findings: Findings, canvas: "Canvas") -> None:
    space = sorted(findings.space, key=lambda each: -findings.importances.get(each.key, 0))
    rows, columns = math.ceil(len(space) / _PER_ROW), min(len(space), _PER_ROW)
    for place, dimension in enumerate(space):
        axes = canvas.add_subplot(rows, columns, place + 1)
        _draw_key(axes, findings, dimension)
        share = f" ({findings.importances[dimension.key]:.0%})" if findings.importances else ""
        axes.set_xlabel(fit(findings.short(dimension.key), 28, lines=2) + share)
    _finish(canvas, findings, 0.7 + 1.8 * rows)


def _draw_key(axes: "Axes", findings: Findings, dimension: Dimension) -> None:
    if isinstance(dimension, Choice):
        # Spread out by their numbers, so that trials of one choice do not hide each other.
        spread = 0.4 / len(findings.trials)
        places = {spelt(value): place - 0.2 for place, value in enumerate(dimension.values)}
        _scatter(
            axes,
            findings,
            lambda trial: places.get(spelt(trial.values[dimension.key]), 0) + spread * trial.number,
        )
        labels = [fit(text, 18) for text in places]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 20 else {}
        axes.set_xticks(range(len(labels)), labels, **slant)
        axes.set_xlim(-0.5, len(labels) - 0.5)
        return
    _scatter(axes, findings, lambda trial: trial.values[dimension.key])
    if isinstance(dimension, Range) and dimension.is_log:
        _logarithmic(axes, "x", dimension.low, dimension.high)
    else:
        axes.locator_params(axis="x", nbins=5, integer=isinstance(dimension.probes[-1], int))


def _scatter(axes: "Axes", findings: Findings, across: Callable[[Trial], float]) -> None:
    """A trial without a score sits on the upper edge, where it does not squeeze the others."""
    trials, winners = findings.trials, [each.trial for each in findings.winners if each.trial]
    stopped, complete = ([trial for trial in trials if trial.state == state] for state in (STOPPED, COMPLETE))
    kinds: list[tuple[str, list[Trial], dict[str, Any]]] = [
        (
            "stopped early (forecast)",
            stopped,
            {"marker": "o", "color": _GREY, "markerfacecolor": "none", "ms": 3.5},
        ),
        ("complete", complete, {"marker": "o", "color": _BLUE, "ms": 3}),
        (
            "winner",
            winners,
            {"marker": "*", "color": _GREEN, "markeredgecolor": "white", "ms": 11, "zorder": 3},
        ),
    ]
    for label, own, style in kinds:
        if own:
            axes.plot([*map(across, own)], [each.score for each in own], ls="", mew=0.6, label=label, **style)
    if lost := [place for trial in trials if trial.mishap and not math.isnan(place := across(trial))]:
        edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(lost, [1] * len(lost), "x", color=_RED, ms=4, label="no score", **edge)
    scores = [trial.score for trial in stopped + complete]
    if start := findings.start.in_search:
        axes.axhline(start.value, color="black", linewidth=0.6, linestyle="--", label="start")
        scores.append(start.value)
    if max(scores) > _LOGARITHMIC_SPAN * min(scores):
        _logarithmic(axes, "y", min(scores), max(scores))
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.margins(y=0.08)
    axes.grid(axis="y")


def _logarithmic(axes: "Axes", name: str, low: float, high: float) -> None:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    axes.set(**{f"{name}scale": "log"})
    axis, span = getattr(axes, f"{name}axis"), high / low
    steps = (1,) if span > 300 else (1, 3) if span > 30 else (1, 2, 5)
    axis.set_major_locator(LogLocator(subs=steps) if span > 8 else MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter("{x:g}")


def _finish(canvas: "Canvas", findings: Findings, inches: float) -> None:
    canvas.set_figheight(inches)
    canvas.set_layout_engine("constrained")
    baseline = fit(findings.problem.cast.baseline, 20)
    canvas.supylabel(f"{measure(findings)}, relative to {baseline}", fontsize="medium")
    canvas.legend(*canvas.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
