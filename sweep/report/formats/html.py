"""A report as one page that needs no other file and no network."""

import base64
from collections.abc import Mapping, Sequence

import jinja2

from sweep.report.document import Section
from sweep.report.formats.layout import lay_out
from sweep.report.text import printable


def page(sections: Sequence[Section], files: Mapping[str, bytes], max_rows: int | None) -> str:
    """`files` holds the figures, as `figures/<name>.svg`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["printable"] = printable
    environment.filters["lay_out"] = lambda table: lay_out(table, max_rows)
    environment.filters["base64"] = lambda figure: base64.b64encode(
        files[f"figures/{figure.name}.svg"]
    ).decode()
    return environment.get_template("report.html.jinja").render(sections=sections)
