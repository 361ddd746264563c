"""The main figure: the policies in rank order, and beside them their speedups on each workload."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from sweep.report.draw.style import CHARACTER_INCHES, GRID_COLOUR, HEIGHT_INCHES, characters_in, policy_style
from sweep.report.estimate import Estimate
from sweep.report.text import fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

Speedups = Mapping[str, Estimate | None]  # by policy, the best first

MAX_MARKED = 5  # policies in one workload's row
MAX_RANKED = 16
ROW_INCHES, ABOVE_INCHES, BELOW_INCHES = 0.19, 0.25, 0.42
TICK_INCHES = 0.4
_BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
_TICK_STEPS = (2, 4, 10, 100, 10_000)


def draw_answer(
    overall: Speedups,
    by_row: Mapping[str, Speedups],
    reference: str,
    policies: Sequence[str],
    canvas: "Canvas",
) -> None:
    """Either of `overall` and `by_row` may be empty."""
    width = canvas.get_figwidth()
    characters = characters_in(width / 4)  # of a label
    ranked = dict([*overall.items()][:MAX_RANKED])
    marked = [*next(iter(by_row.values()), {})]
    labels = [fit(policy, characters) for policy in marked]
    legend_columns = min(MAX_MARKED, characters_in(width) // (10 + max(map(len, labels), default=0)))
    legend_inches = 0.17 * math.ceil(len(marked) / legend_columns)
    plot_inches = min(ROW_INCHES * max(len(ranked), len(by_row), 3), HEIGHT_INCHES - 1.2)
    height = BELOW_INCHES + plot_inches + ABOVE_INCHES + legend_inches
    canvas.set_size_inches(width, height)

    def panel(labels: Iterable[str], left: float, right: float) -> "Axes":
        names = [fit(label, characters) for label in labels]
        left += 0.15 + CHARACTER_INCHES * max(map(len, names))
        box = (
            left / width,
            BELOW_INCHES / height,
            (right - left) / width,
            plot_inches / height,
        )
        axes = canvas.add_axes(box)
        axes.set_yticks(range(len(names)), names)
        axes.tick_params(axis="y", length=0)
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=f"speedup over {fit(reference, characters)}")
        return axes

    longest = max((len(fit(name, characters)) for name in ranked), default=0)
    split = width - 0.2 if not by_row else 0.28 * width + CHARACTER_INCHES * longest * 0.7 if ranked else 0.0
    if ranked:
        axes = panel(ranked, 0, split)
        cut = f", the best {len(ranked)} of {len(overall):,}" if len(ranked) < len(overall) else ""
        axes.set_title(f"Overall{cut}", loc="left")
        _draw_ranking(axes, ranked, policies)
    if by_row:
        axes = panel(by_row, split + 0.1, width - 0.2)
        axes.set_title("One by one", loc="left")
        _draw_rows(axes, by_row, policies)
        keys = [container[0] for container in axes.containers]
        canvas.legend(keys, labels, loc="upper right", ncols=legend_columns, borderpad=0)


def _draw_ranking(axes: "Axes", ranked: Speedups, policies: Sequence[str]) -> None:
    for place, (policy, speedup) in enumerate(ranked.items()):
        _mark(axes, {place: speedup}, policy, policies, size=5)
        if speedup:
            end = (speedup.value + _reach(speedup), place)
            axes.annotate(
                f"{speedup.value:,.2f}", end, (5, 0), textcoords="offset points", va="center", bbox=_BACKING
            )
        else:
            axes.text(
                0.04, place, "not ranked", transform=axes.get_yaxis_transform(), va="center", bbox=_BACKING
            )
    _scale(axes, ranked.values(), room=0.35)


def _draw_rows(axes: "Axes", by_row: Mapping[str, Speedups], policies: Sequence[str]) -> None:
    marked = [*next(iter(by_row.values()))]
    for place, policy in enumerate(marked):
        shift = 0.7 * ((place + 0.5) / len(marked) - 0.5)
        _mark(axes, {y + shift: row[policy] for y, row in enumerate(by_row.values())}, policy, policies, 3.2)
    for y in range(0, len(by_row), 2):
        axes.axhspan(y - 0.5, y + 0.5, color=GRID_COLOUR, alpha=0.4, linewidth=0, zorder=0)
    _scale(axes, [each for row in by_row.values() for each in row.values()], room=0.04)


def _mark(
    axes: "Axes", by_y: Mapping[float, Estimate | None], policy: str, policies: Sequence[str], size: float
) -> None:
    colour, marker = policy_style(policy, policies)
    known = {y: speedup for y, speedup in by_y.items() if speedup}
    values, reaches = [each.value for each in known.values()], [*map(_reach, known.values())]
    axes.errorbar(values, [*known], xerr=reaches, fmt=marker, color=colour, markersize=size, linewidth=0.8)


def _reach(speedup: Estimate) -> float:
    """With few seeds an interval can reach past zero, for which the scale has no room."""
    return min(speedup.margin or 0, 0.9 * speedup.value)


def _scale(axes: "Axes", speedups: Iterable[Estimate | None], room: float) -> None:
    """Logarithmic, so that half as fast lies as far from 1 as twice as fast."""
    from matplotlib.ticker import MaxNLocator

    ticks = max(2, int(axes.get_window_extent().width / axes.figure.dpi / TICK_INCHES))
    ends = [each.value + side * _reach(each) for each in speedups if each for side in (-1, 1)]
    low, high = min(0.99, *ends, 1), max(1.01, *ends, 1)
    low, high = low / (high / low) ** 0.06, high * (high / low) ** room
    if high / low < 3:
        places = [*MaxNLocator(ticks, steps=[1, 2, 5, 10]).tick_values(low, high)]
    else:
        step = next((each for each in _TICK_STEPS if each**ticks >= high / low), _TICK_STEPS[-1])
        places = [step**power for power in range(-ticks, ticks + 1)]
    places = [place for place in places if low <= place <= high]
    axes.set_xscale("log")
    axes.set_xticks(places, [f"1/{1 / place:g}" if place < 0.1 else f"{place:g}" for place in places])
    axes.minorticks_off()
    axes.set_xlim(low, high)
    axes.grid(axis="x")
    axes.axvline(1, color="black", linewidth=0.6, zorder=1)
