"""The page, in a real browser."""

import io
import shutil

import pytest
from rich.console import Console

from sweep.published.report import report_sweep
from sweep.report.draw.style import render

CHROMIUM = shutil.which("chromium")
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *(
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ),
]
MARKUP = "<b onclick=x>&</script>"
CYCLES = {"btree": 900, "deque": 10_000, "slist": 95, "barnes": 2_000_000, "genome": 30_000, MARKUP: 4000}

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def visit(browser, sweep, tmp_path, monkeypatch):
    """Opens a report that lies alone in its folder, and checks that it asks for nothing else."""

    def only_the_main_figure(figure, formats):
        blank = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="1"/>'
        return render(figure, formats) if figure.name == "winner" else {"svg": blank}

    monkeypatch.setattr("sweep.report.build.render", only_the_main_figure)
    for workload, cycles in CYCLES.items():
        for policy, factor in (("B", 4), ("S3", 2), ("T", 5)):
            sweep.add(workload, policy, [factor * cycles, factor * cycles + 2])
    file, pages, trouble = tmp_path / "report.html", [], []
    file.write_bytes(report_sweep(*sweep.arrow(), Console(file=io.StringIO()))["report.html"])

    def open_page(width=1366, **options):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 768}, **options))
        page.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: trouble.append(message.text))
        page.goto(file.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert trouble == []


def unfold(page, title):
    section = page.locator("details", has=page.get_by_role("heading", name=title, exact=True))
    section.locator("summary").click()
    return section


def column(section, number):
    return section.locator(f"tbody tr:visible td:nth-child({number})").all_inner_texts()


def test_the_answer_and_the_figure_are_on_the_first_screen_of_a_laptop_and_a_phone(visit):
    for width in (1366, 390):
        page = visit(width)
        assert page.locator(".headline").inner_text().startswith("S3 wins.")
        figure = page.locator("#winner img")
        assert figure.evaluate("image => image.naturalWidth") > 0
        assert figure.bounding_box()["y"] + figure.bounding_box()["height"] < 768
        assert page.locator("table:visible").count() == 1
        assert page.locator("dt").all_inner_texts() == [
            "S3",
            "B",
            "T",
            "btree",
            "deque",
            "slist",
            "barnes",
            "genome",
            MARKUP,
        ]
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert (page.locator("b").count(), page.locator("script").count()) == (0, 1)


def test_a_long_table_sorts_by_number_and_filters(visit):
    section = unfold(visit(), "Workloads")
    unsorted = column(section, 4)
    by_size = sorted(unsorted, key=lambda cell: int(cell.split()[0].replace(",", "")))
    assert len({tuple(unsorted), tuple(by_size), tuple(sorted(unsorted))}) == 3
    for expected in (by_size, by_size[::-1], unsorted):
        section.get_by_role("button", name="cycles").click()
        assert column(section, 4) == expected
    section.get_by_role("button", name="cycle reduction").click()
    assert column(section, 2) == ["T"] * 6 + ["S3"] * 6 + ["B"] * 6  # losses, gains, and then no value
    section.get_by_role("searchbox").fill("B")
    assert column(section, 2) == ["B"] * 6
    section.get_by_role("searchbox").fill("deq s3")
    assert (column(section, 1), section.locator("output").inner_text()) == (["deque"], "1 of 18 rows")


def test_without_scripts_the_details_unfold_and_all_of_them_print(visit):
    page = visit(java_script_enabled=False)
    assert len(column(unfold(page, "Workloads"), 1)) == 18
    assert page.locator("button, input").count() == 0
    assert page.locator("table:visible").count() == 2
    page.emulate_media(media="print")
    last = page.locator("table").last.bounding_box()
    assert last["y"] + last["height"] <= page.locator("body").bounding_box()["height"]
