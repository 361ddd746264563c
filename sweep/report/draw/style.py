"""One look for every figure. The colours are from Paul Tol's muted scheme, made for colour-blind readers."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sweep.report.document import Figure
from sweep.report.shipped import POLICY_ORDER

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

WIDTH_INCHES = 7.0  # on a screen
# A PDF is drawn anew at the size of print, so that its text is 7 points even in a one-column article.
PAPER_INCHES = 5.1
COLUMN_INCHES = 3.15  # for a single plot, which fits one column of two
HEIGHT_INCHES = 6.4  # leaves room on a page for the caption
LINE_INCHES = 0.13
CHARACTER_INCHES = 0.068
GRID_COLOUR, GRID_WIDTH = "#E8E8E8", 0.5

CATEGORY_COLOURS = {
    "non_trans": "#DDDDDD",
    "good_trans": "#117733",
    "bad_trans": "#DDCC77",
    "aborting": "#882255",
    "backoff": "#CC6677",
    "stall": "#332288",
    "barrier": "#88CCEE",
    "magic_waiting": "#AA4499",
    "interrupt": "#999933",
}
_LINE_COLOURS = (
    "#000000",
    "#88CCEE",
    "#44AA99",
    "#332288",
    "#DDCC77",
    "#CC6677",
    "#882255",
    "#999933",
    "#117733",
    "#EE7733",
    "#AA4499",
    "#0077BB",
)
_MARKERS = "osD^v<>PX*"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))

_SETTINGS: dict[str, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": GRID_COLOUR,
    "grid.linewidth": GRID_WIDTH,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "tmsweep",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def policy_place(policy: str, policies: Sequence[str]) -> int:
    """The shipped policies have fixed places among the styles, and others take those left free."""
    fixed = {name: place for place, name in enumerate(POLICY_ORDER) if name in policies}
    free = [place for place in range(len(policies) + len(fixed)) if place not in fixed.values()]
    return (fixed | dict(zip([name for name in policies if name not in fixed], free, strict=False)))[policy]


def policy_style(policy: str, policies: Sequence[str]) -> tuple[str, str]:
    """A colour and a marker."""
    place = policy_place(policy, policies)
    return _LINE_COLOURS[place % len(_LINE_COLOURS)], _MARKERS[place % len(_MARKERS)]


def line_style(place: int, colour: str) -> dict[str, Any]:
    """Thirty places differ in their marker's shape or filling, so that none depends on its colour."""
    lap, shape = divmod(place, len(_MARKERS))
    is_halved = lap % 3 == 2
    is_hollow = not is_halved and (lap + shape) % 2 == 1
    return {
        "color": colour,
        "linestyle": _DASHES[place % len(_DASHES)],
        "linewidth": 1,
        "marker": _MARKERS[shape],
        "markersize": {"*": 6.5, "P": 5, "X": 5, "D": 3.6}.get(_MARKERS[shape], 4.2),
        "markeredgecolor": _darker(colour),
        "markeredgewidth": 0.6,
        "markerfacecolor": "white" if is_hollow else _darker(colour),
        "markerfacecoloralt": "white",
        "fillstyle": "left" if is_halved else "full",
    }


def _darker(colour: str) -> str:
    """In grey, a filled marker of a pale colour would pass for a hollow one."""
    channels = bytes.fromhex(colour[1:])
    scale = min(1, 110 / max(1, _brightness(colour)))
    return "#" + bytes(round(channel * scale) for channel in channels).hex()


def ink_on(colour: str) -> str:
    return "black" if _brightness(colour) > 135 else "white"


def _brightness(colour: str) -> float:
    red, green, blue = bytes.fromhex(colour[1:])
    return 0.299 * red + 0.587 * green + 0.114 * blue


def characters_in(inches: float) -> int:
    return max(4, int(inches / CHARACTER_INCHES))


def render(figure: Figure, formats: Sequence[str], creator: str | None = None) -> dict[str, bytes]:
    """The figure in each format, the same bytes every time."""
    rendered = {}
    for extension in formats:
        with drawn(figure, PAPER_INCHES if extension == "pdf" else WIDTH_INCHES) as canvas:
            buffer = io.BytesIO()
            metadata = {**_NO_DATE.get(extension, {}), **({"Creator": creator} if creator else {})}
            canvas.savefig(buffer, format=extension, metadata=metadata)
            rendered[extension] = buffer.getvalue()
    return rendered


def printed_inches(figure: Figure) -> tuple[float, float]:
    """The width and height of its PDF."""
    with drawn(figure, PAPER_INCHES) as canvas:
        return canvas.get_figwidth(), canvas.get_figheight()


@contextmanager
def drawn(figure: Figure, width: float) -> Iterator["Canvas"]:
    """A figure finds the width that it may take in its canvas, and sets its own height."""
    import matplotlib.figure
    import matplotlib.style

    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # An SVG keeps its text, for the viewer to draw with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = matplotlib.figure.Figure(figsize=(width, HEIGHT_INCHES))
        figure.draw(canvas)
        yield canvas
