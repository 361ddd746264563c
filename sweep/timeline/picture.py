"""Draw runs side by side, with time running down and a lane for each thread."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from sweep.errors import counted
from sweep.report.document import Figure
from sweep.report.draw.style import WIDTH_INCHES, render
from sweep.report.text import fit
from sweep.timeline import decisions
from sweep.timeline.legend import CHARACTER, COLOURS, MARKS, REPEAT_COLOUR, Legend, Looks, mark_of
from sweep.timeline.thinning import Arrow, Room, thinned
from sweep.timeline.window import SIGNATURE, Timeline, line_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

FORMATS = ("png", "svg", "pdf")
LEGIBLE_SPANS = 80  # in one lane

_DPI = 200
_FONT_POINTS = 6.5
_MAX_MARKS = 20_000  # in a panel; more would only hide the lanes
_FEW_THREADS = 6  # up to here, there is room to name the transactions
# In inches:
_ROW, _KEY_ROW = 0.115, 0.17
_LEFT, _BETWEEN, _ABOVE, _BELOW = 0.85, 0.2, 0.61, 0.3
_NARROWEST_LANE, _ROOMY_LANE, _WIDEST_BAR, _WIDEST_FIGURE = 0.17, 0.8, 0.2, 40


def picture_file(timelines: Sequence[Timeline], start: int, end: int, extension: str) -> bytes:
    figure = Figure("timeline", "Timeline", "", partial(draw, timelines, start, end))
    return render(figure, [extension], creator=SIGNATURE)[extension]


def draw(timelines: Sequence[Timeline], start: int, end: int, canvas: "Canvas") -> None:
    import matplotlib

    looks = decisions.looks(event for timeline in timelines for event in timeline.events)
    lanes = sum(timeline.threads for timeline in timelines)
    is_roomy = max(timeline.threads for timeline in timelines) <= _FEW_THREADS
    margins = _LEFT + _BETWEEN * len(timelines)
    lane = max((WIDTH_INCHES - margins) / lanes, _ROOMY_LANE if is_roomy else _NARROWEST_LANE)
    lane = min(lane, _WIDEST_FIGURE / lanes)
    plot_height = 4.6 if is_roomy else 7.5
    width = margins + lane * lanes
    legend = Legend(timelines, looks, width)
    below = _BELOW + (legend.rows_below + 1) * _KEY_ROW * bool(looks)
    height = _ABOVE + legend.rows_above * _KEY_ROW + plot_height + below
    canvas.set_layout_engine("none")
    canvas.set_size_inches(width, height)
    matplotlib.rcParams["savefig.dpi"] = _DPI  # `render` restores it
    left = _LEFT
    for timeline in timelines:
        box = (left / width, below / height, lane * timeline.threads / width, plot_height / height)
        axes = canvas.add_axes(box, sharey=canvas.axes[0] if canvas.axes else None)
        _Panel(axes, timeline, lane, (end - start) * _ROW / plot_height, is_roomy).draw(start, end, looks)
        axes.tick_params(labelleft=left == _LEFT, left=left == _LEFT)
        left += lane * timeline.threads + _BETWEEN
    canvas.axes[0].set_ylabel("cycle")
    legend.draw(canvas)


class _Panel:
    def __init__(self, axes: "Axes", timeline: Timeline, lane: float, row: float, is_roomy: bool) -> None:
        self.axes, self.timeline, self.is_roomy = axes, timeline, is_roomy
        self.lane_inches, self.cycles_per_row = lane, row
        self.half_bar = min(_WIDEST_BAR / lane, 0.7) / 2
        self.text_room = Room()

    def draw(self, start: int, end: int, looks: Looks) -> None:
        self._frame(start, end)
        self._spans()
        arrows = thinned(self.timeline.events, self.cycles_per_row, 0.6 if self.is_roomy else 1.6)
        self._arrows(arrows)
        notes = [self._marks(), self._count_of_nacks(len(arrows)), self._decisions(looks)]
        self._names(arrows)
        self._ending(end)
        self.axes.set_xlabel("\n".join(filter(None, notes)), color="#555555", fontsize=_FONT_POINTS)

    def _frame(self, start: int, end: int) -> None:
        from matplotlib.ticker import MaxNLocator

        axes, threads = self.axes, self.timeline.threads
        ticked = range(0, threads, 1 + int(0.15 / self.lane_inches))
        axes.set(xlim=(-0.5, threads - 0.5), ylim=(end, start))
        axes.set_xticks(ticked, [f"thread {each}" if self.is_roomy else str(each) for each in ticked])
        axes.tick_params(axis="x", labeltop=True, labelbottom=False, length=0, labelsize=_FONT_POINTS)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.spines[["bottom", "left"]].set_visible(False)
        axes.grid(axis="y")
        characters = max(8, int(self.lane_inches * threads / (1.3 * CHARACTER)))
        axes.set_title(fit(self.timeline.label, characters, lines=2), fontweight="bold")

    def _spans(self) -> None:
        from matplotlib.collections import PolyCollection

        half, spans = self.half_bar, [*self.timeline.spans, *self.timeline.parts]
        boxes = [
            [(x - half, top), (x + half, top), (x + half, bottom), (x - half, bottom)]
            for x, _, top, bottom in spans
        ]
        colours = [COLOURS[span.category] for span in spans]
        bars = PolyCollection(boxes, facecolors=colours, linewidths=0, rasterized=len(spans) > _MAX_MARKS)
        self.axes.add_collection(bars)

    def _arrows(self, arrows: Sequence[Arrow]) -> None:
        for nack, is_repeat in arrows:
            assert nack.other is not None
            inset = self.half_bar if nack.other < nack.thread else -self.half_bar
            tail, head = nack.other + inset * self.is_roomy, nack.thread - inset * self.is_roomy
            self._arrow(tail, head, nack.cycle, REPEAT_COLOUR if is_repeat else "black")

    def _arrow(self, tail: float, head: float, cycle: int, colour: str) -> None:
        from matplotlib.patheffects import withStroke

        halo = [withStroke(linewidth=1.5, foreground="white")]  # or a head would vanish on a dark lane
        style = {"color": colour, "linewidth": 0.6, "mutation_scale": 6}
        shape = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "path_effects": halo}
        self.axes.annotate("", (head, cycle), (tail, cycle), arrowprops=style | shape)
        self.axes.plot(tail, cycle, ".", color=colour, markersize=3, path_effects=halo)

    def _marks(self) -> str:
        marked = [event for event in self.timeline.events if mark_of(event) in MARKS]
        if len(marked) > _MAX_MARKS:
            return "too many transactions to mark"
        size = min(6, self.half_bar * self.lane_inches * 80)
        for kind, style in MARKS.items():
            places = [(event.thread, event.cycle) for event in marked if mark_of(event) == kind]
            wide = 2 * size if kind == "begin" else size
            look: dict[str, Any] = {
                "linestyle": "",
                "markersize": wide,
                "markeredgewidth": 0.6,
                "clip_on": False,
            }
            self.axes.plot(*zip(*places, strict=True), **style, **look, zorder=4)
        return ""

    def _decisions(self, looks: Looks) -> str:
        """Each is beside the lane of the thread that asked. An arrow leads to a holder that it aborts."""
        placed = decisions.placed(self.timeline.events, self.cycles_per_row)
        offset = min(self.half_bar + 0.04 / self.lane_inches, 0.35)
        for name, look in looks.items():
            places = [(each.thread + side * offset, y) for each, side, y in placed if each.name == name]
            size = 4.5 if self.is_roomy else 3
            self.axes.plot(
                *zip(*places, strict=True),
                **look,
                markersize=size,
                zorder=6 if self.is_roomy else 4,
                clip_on=False,
            )
        room = Room()
        for event, side, _ in placed:
            if decisions.aborts_holder(event) and event.other is not None:
                left, right = sorted((event.thread, event.other))
                if room.take(left, right, event.cycle / self.cycles_per_row, 0.6 if self.is_roomy else 1.6):
                    head = event.other + (self.half_bar if event.other < event.thread else -self.half_bar)
                    colour = looks[event.name]["markerfacecolor"]
                    self._arrow(event.thread + side * offset, head, event.cycle, colour)
        total = sum(event.kind == decisions.DECISION for event in self.timeline.events)
        return f"{len(placed):,} of {counted(total, 'decision')} drawn" if total else ""

    def _count_of_nacks(self, drawn: int) -> str:
        nacks = sum(event.kind == "nack" for event in self.timeline.events)
        return f"{drawn:,} of {counted(nacks, 'NACK')} drawn" if nacks else ""

    def _names(self, arrows: Sequence[Arrow]) -> None:
        """A line's name is by the head of its arrow. A transaction's stands beside its first begin."""
        for nack, is_repeat in arrows:
            assert nack.other is not None
            over = nack.cycle - (0 if self.is_roomy else 0.6 * self.cycles_per_row)
            if over > self.axes.get_ylim()[1] and (self.is_roomy or not is_repeat):
                colour = REPEAT_COLOUR if is_repeat else "black"
                self._write(line_name(nack), nack.thread, over, nack.other > nack.thread, color=colour)
        retrying = set()
        for event in self.timeline.events if self.is_roomy else ():
            if event.kind == "abort":
                retrying.add(event.thread)
            elif event.kind == "commit":
                retrying.discard(event.thread)
            elif event.kind == "begin" and event.thread not in retrying:
                beside = event.cycle + 0.4 * self.cycles_per_row
                self._write(event.name, event.thread, beside, to_right=False, fontweight="bold")

    def _write(self, name: str, thread: int, cycle: float, to_right: bool, **style: Any) -> None:
        text = fit(name, 22)
        width, gap = len(text) * CHARACTER / self.lane_inches, self.half_bar + 0.09 / self.lane_inches
        for on_right in (to_right, not to_right):
            left = thread + gap if on_right else thread - gap - width
            fits = -0.5 <= left and left + width <= self.timeline.threads - 0.5
            if fits and self.text_room.take(left, left + width, cycle / self.cycles_per_row):
                backing = {"facecolor": "white", "linewidth": 0, "pad": 0.4, "alpha": 0.9}
                x, side = (left, "left") if on_right else (left + width, "right")
                self.axes.text(
                    x, cycle, text, ha=side, va="center", size=_FONT_POINTS, bbox=backing, zorder=5, **style
                )
                return

    def _ending(self, end: int) -> None:
        trace = self.timeline.trace
        if trace.start < trace.end < end - 2 * self.cycles_per_row:
            text = f"the {'trace is full' if trace.is_cut_short else 'run ends'} at {trace.end:,}"
            middle = (self.timeline.threads - 1) / 2
            self.axes.axhline(trace.end, color="black", linewidth=0.5, linestyle=":")
            self.axes.text(middle, trace.end + self.cycles_per_row, text, ha="center", va="center")
