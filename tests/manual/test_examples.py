"""Every page's commands and Python examples run, in miniature. reader.py says how a page is read."""

import shutil
import sys
from pathlib import Path

import pytest

import sweep
from tests.manual.pages import PAGES, ROOT, Block, blocks
from tests.manual.reader import Reader, copy_examples
from tests.manual.shrinking import shrink_sweeps

# What a page takes for granted: the files of some examples, or the store of an earlier sweep.
EXAMPLES = {"docs/configuration.md": ["patient", "polka", "bank"]}
STORES = {
    "docs/store.md": "results/paper",
}
EARLIER_SWEEP = "tmsweep workload=deque 'policy=[B,S3,H]' seeds=2"
# Blocks of Python that are no program, by how they start.
EXCERPTS = (
    "self.tellers[tid]",
    "class Teller(",
    "class Node(",
    "def commits(grid",
    "payer, payee =",
    "with transaction(",
)


@pytest.fixture
def reader(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    shrink_sweeps(monkeypatch)
    yield Reader(home=tmp_path)
    sys.modules.pop("page", None)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_a_reader_can_follow_the_page(page, reader):
    if any("examples/" in block.text for block in blocks(page)):
        shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("results"))
    copy_examples(EXAMPLES.get(page, ()))
    if page in STORES:
        reader.type_in(f"{EARLIER_SWEEP} out={STORES[page]}")
    for block in blocks(page):
        print(f"{page}:{block.line}")
        if not block.text.startswith(EXCERPTS):
            reader.follow(block)
    reader.load_written_settings()


def test_a_command_is_simulated_but_a_shipped_experiment_is_only_planned(reader):
    reader.type_in("tmsweep workload=deque seeds=9 out=small && tmsweep +experiment=hybrid out=planned")
    assert sweep.load("small")["commits"].to_pylist() == [62, 62]
    assert not Path("planned").exists()


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("sh", "tmsweep workload=deque workload.deque.gone=1", "this failed"),
        ("sh", "tmsweep workload=deque cycle_limit=10", "this failed"),
        ("sh", "tmsweep +experiment=hybrid policy.H.gone=1", "this failed"),
        ("sh", "python -m sweep.report nowhere", "this failed"),
        ("sh", "tmsweep workload=deque +axes={threads:[2,4]}", "a shell would change"),
        ("sh", "frobnicate results", "not a command"),
        ("bash", "tmsweep", "not a language"),
        ("python", "import simcore\nsimcore.gone", "gone"),
        ("yaml", "# policy/mine.yaml\nmine: {gone: 1}", "this failed"),
    ],
)
def test_a_page_that_has_drifted_fails(reader, language, text, complaint):
    with pytest.raises((AssertionError, AttributeError), match=complaint):
        reader.follow(Block(language, text, 1))
        reader.load_written_settings()
