"""A report as one page that needs no other file and no network, or its answer as part of another page."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib import resources

import jinja2

from sweep.errors import counted
from sweep.report.document import Section
from sweep.report.formats.layout import lay_out
from sweep.report.text import printable


def page(
    sections: Sequence[Section], files: Mapping[str, bytes], max_rows: int | None, title: str = "Sweep report"
) -> str:
    """`files` holds the figures, as `figures/<name>.svg`. The page lets no script run but its own."""
    script = (resources.files(__package__) / "report.js").read_text("utf-8")
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = _environment(files, max_rows).get_template("report.html.jinja")
    return template.render(title=title, sections=sections, script=script, script_hash=script_hash)


def fragment(sections: Sequence[Section], files: Mapping[str, bytes], max_rows: int) -> str:
    """The answer alone, without a script."""
    return _environment(files, max_rows).get_template("fragment.html.jinja").render(sections=sections)


def _environment(files: Mapping[str, bytes], max_rows: int | None) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["printable"] = printable
    environment.filters["inventory"] = _inventory
    environment.filters["lay_out"] = lambda table: lay_out(table, max_rows)
    environment.filters["base64"] = lambda figure: base64.b64encode(
        files[f"figures/{figure.name}.svg"]
    ).decode()
    return environment


def _inventory(section: Section) -> str:
    parts = {"figure": section.figures, "table": section.tables}
    return ", ".join(counted(len(items), noun) for noun, items in parts.items() if items)
