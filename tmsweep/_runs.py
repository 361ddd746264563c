"""What `run` and `load` return."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa

    from sweep.python.results import Results


class Runs:
    """The runs of a grid or a store. It shows itself as the answer: which policy wins, and why."""

    def __init__(self, results: "Results") -> None:
        self._results = results

    @property
    def table(self) -> "pa.Table":
        """A row for each run, with the store's columns and one more for each swept key."""
        return self._results.table

    @property
    def failures(self) -> "pa.Table":
        """The rows of `table` whose `status` is not ok. Their `message` says why."""
        return self._results.failures

    @property
    def out(self) -> str:
        """The store's folder or URI."""
        return self._results.folder.label()

    def report(self) -> str:
        """Write the full report into the store, unless it is up to date, and return the path of its page."""
        return self._results.report()

    def __len__(self) -> int:
        return len(self._results.runs)

    def __repr__(self) -> str:
        return self._results.text

    def _repr_html_(self) -> str:
        return self._results.html
