import tomllib
from urllib.parse import unquote, urlsplit

import pytest
import yaml

from tests.manual.pages import PAGES, ROOT, anchors, links, table_cells, tokens


def destinations(page, some_tokens):
    """The file and the anchor of each link that stays in the repository."""
    for link in map(urlsplit, links(some_tokens)):
        if not link.scheme:
            file = (ROOT / page).parent / unquote(link.path) if link.path else ROOT / page
            yield file.resolve(), unquote(link.fragment)


def broken_links(page):
    return [
        f"{file}#{anchor}"
        for file, anchor in destinations(page, tokens(page))
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", [*PAGES, "results/reference/README.md"])
def test_every_link_leads_to_its_file_and_heading(page):
    assert broken_links(page) == []


def test_a_missing_file_picture_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# Who aborts: `a_key`\n\n[fine](#who-aborts-a_key) [fine](page.md) `[code](no.md)`\n\n"
        '| a |\n| - |\n| [a](#who) |\n\n![b](b.svg) <img src="c.png">\n'
    )
    found = [link.rpartition("/")[2] for link in broken_links(page)]
    assert found == ["page.md#who", "b.svg#", "c.png#"]


def listed_in(page):
    return {file for file, _ in destinations(page, table_cells(page))}


@pytest.mark.parametrize("page", PAGES[1:])
def test_every_page_is_in_a_table_of_the_readme_or_of_its_folders_own_page(page):
    folder = (ROOT / page).parent
    assert ROOT / page in listed_in("README.md" if folder.name == "docs" else folder.with_suffix(".md"))


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (citation["title"], citation["version"]) == (project["name"], project["version"])
