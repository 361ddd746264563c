"""One look for every figure. The colours are from Paul Tol's muted scheme, made for colour-blind readers."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from sweep.report.document import Figure
from sweep.report.shipped import POLICY_ORDER

WIDTH_INCHES = 7.0  # a two-column page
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
)
_MARKERS = "osD^v<>PX*h"

_SETTINGS: dict[str, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": GRID_COLOUR,
    "grid.linewidth": GRID_WIDTH,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "tmsweep",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def policy_style(policy: str, policies: Sequence[str]) -> tuple[str, str]:
    """A colour and a marker. The shipped policies have fixed ones, and others take those left free."""
    fixed = {name: place for place, name in enumerate(POLICY_ORDER) if name in policies}
    free = [place for place in range(len(policies) + len(fixed)) if place not in fixed.values()]
    place = (fixed | dict(zip([name for name in policies if name not in fixed], free, strict=False)))[policy]
    return _LINE_COLOURS[place % len(_LINE_COLOURS)], _MARKERS[place % len(_MARKERS)]


def render(figure: Figure, formats: Sequence[str], creator: str | None = None) -> dict[str, bytes]:
    """The figure in each format, the same bytes every time."""
    import matplotlib.figure
    import matplotlib.style

    rendered = {}
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # An SVG keeps its text, for the viewer to draw with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = matplotlib.figure.Figure()
        figure.draw(canvas)
        for extension in formats:
            buffer = io.BytesIO()
            metadata = {**_NO_DATE.get(extension, {}), **({"Creator": creator} if creator else {})}
            canvas.savefig(buffer, format=extension, metadata=metadata)
            rendered[extension] = buffer.getvalue()
    return rendered
