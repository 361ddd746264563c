"""The rows of runs, partitioned by workload and policy.

Any number of drivers may write at once without a lock. A file is named by the runs that it holds, and is
deleted only after files that hold them all have been written. So no order of events loses a run.
"""

import hashlib
import posixpath
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sweep.store.folder import Folder
from sweep.store.format import (
    FILE_SCHEMA,
    PARTITION_COLUMNS,
    RUN_SCHEMA,
    conformed,
    decode_as_written,
    encode,
)
from sweep.store.partitions import RUN_FILE, RUNS, Names, Partitions, names_of

PENDING = "pending"  # rows of any partition, which one write makes safe
_FILES_BEFORE_MERGE = 32

OnDamage = Callable[[Folder, str], None]
Row = Mapping[str, Any]


class RunStore:
    """A row without `cycles` says why a run gave no result. That run is still to do, and a result wins.

    One thread may write while another refreshes.
    """

    def __init__(self, folder: Folder, on_damage: OnDamage) -> None:
        self._finished: set[str] = set()
        self._folder = folder
        self._on_damage = on_damage
        self._seen: defaultdict[str, set[str]] = defaultdict(set)  # file names by folder
        self._own_pending: set[str] = set()
        self._noting = threading.Lock()

    def refresh(self) -> set[str]:
        """The runs found finished since the last call. The first call finds all."""
        with self._noting:
            known = {name for names in self._seen.values() for name in names}
        for under in (PENDING, RUNS):  # in the order in which rows move, so that none slips past
            for name, table in self._read(under, skip=known):
                self._note(name, table)
        with self._noting:
            found, self._finished = self._finished, set()
        return found

    def expect(self, planned: pa.Table) -> None:
        """Name the folders now, so that drivers of one grid agree whichever run each finishes first."""
        for names in sorted(_by_names(planned.select(PARTITION_COLUMNS))):
            self._partitions.folder(names)

    def add_pending(self, rows: Sequence[Row]) -> None:
        """Keep rows safe until the next `add`, which must include them."""
        self._own_pending.add(self._write(PENDING, pa.Table.from_pylist(rows, RUN_SCHEMA)))

    def add(self, rows: Iterable[Row]) -> None:
        self._distribute(pa.Table.from_pylist(list(rows), RUN_SCHEMA))
        while self._own_pending:
            self._folder.delete(self._own_pending.pop())

    def tidy(self) -> None:
        """Put every row in its partition, and leave one row for each run."""
        for name, table in self._read(PENDING):
            self._distribute(table)
            self._folder.delete(name)
        for under in (PENDING, RUNS):
            self._folder.delete_abandoned(under)
        for folder in self._folders():
            # A driver that merges at the same moment can leave a second file, so look again.
            for _ in range(3):
                if len(self._names(folder)) <= 1 or not self._merge(folder):
                    break

    def table(self, planned: pa.Table | None = None) -> pa.Table:
        """All runs, or the `planned` ones, in an order that does not depend on how they were written."""
        if planned is None:
            return pa.concat_tables([RUN_SCHEMA.empty_table(), *self.each_partition()])
        wanted = _by_names(planned.select(["run_id", *PARTITION_COLUMNS]))
        tables = [RUN_SCHEMA.empty_table()]
        for table in self.each_partition(wanted):
            ids = wanted[table["workload"][0].as_py(), table["policy"][0].as_py()]["run_id"]
            tables.append(table.filter(pc.is_in(table["run_id"], ids.combine_chunks())))
        return pa.concat_tables(tables)

    def each_partition(self, only: Collection[Names] | None = None) -> Iterator[pa.Table]:
        """One at a time, so that copies stay small."""
        pending = [conformed(table, RUN_SCHEMA) for _, table in self._read(PENDING)]
        loose = _by_names(pa.concat_tables(pending)) if pending else {}
        folders = defaultdict(list)
        for folder in self._folders():
            folders[names_of(folder)].append(folder)
        for names in sorted(folders.keys() | loose.keys()):
            if only is None or names in only:
                files = {PENDING: loose[names]} if names in loose else {}
                for folder in folders[names]:
                    files.update(self._read(folder))
                if tables := [conformed(table, FILE_SCHEMA) for table in _best_rows(files).values() if table]:
                    table = pa.concat_tables(tables).sort_by([("seed", "ascending"), ("run_id", "ascending")])
                    yield _with_names(table, names)

    @cached_property
    def _partitions(self) -> Partitions:
        return Partitions(self._names(RUNS))

    def _folders(self) -> list[str]:
        return sorted({posixpath.dirname(name) for name in self._names(RUNS)})

    def _names(self, under: str) -> list[str]:
        names = self._folder.names(under, ".parquet")
        return names if under == PENDING else [name for name in names if RUN_FILE.fullmatch(name)]

    def _read(self, under: str, skip: Collection[str] = ()) -> Iterator[tuple[str, pa.Table]]:
        """Each file with the columns that it was written with."""
        done = set(skip)
        complete = False
        while not complete:
            complete = True
            for name in self._names(under):
                if name in done:
                    continue
                done.add(name)
                content = self._folder.read(name)
                if content is None:
                    complete = False  # merged meanwhile into a file that the next listing shows
                elif (table := decode_as_written(content, FILE_SCHEMA, self._folder.label(name))) is None:
                    self._on_damage(self._folder, name)
                else:
                    yield name, table

    def _distribute(self, rows: pa.Table) -> None:
        for names, table in _by_names(rows).items():
            folder = self._partitions.folder(names)
            self._write(folder, table.drop_columns(list(PARTITION_COLUMNS)))
            if len(self._seen[folder]) > _FILES_BEFORE_MERGE:
                self._merge(folder)

    def _write(self, folder: str, table: pa.Table) -> str:
        table = table.sort_by("run_id")
        holds = repr((table["run_id"].to_pylist(), table["cycles"].is_valid().to_pylist()))
        name = f"{folder}/{hashlib.sha256(holds.encode()).hexdigest()[:24]}.parquet"
        self._folder.write(name, encode(table))
        self._note(name, table)
        return name

    def _note(self, name: str, table: pa.Table) -> None:
        with self._noting:
            self._seen[posixpath.dirname(name)].add(name)
            self._finished.update(table["run_id"].filter(table["cycles"].is_valid()).to_pylist())

    def _merge(self, folder: str) -> bool:
        """True if it changed anything. Another release's file keeps its columns, and usually its place."""
        # The narrowest first: were each to prefer the other's, two releases could both give a row up.
        sources = dict(sorted(self._read(folder), key=lambda file: file[1].num_columns))
        kept = _best_rows(sources)
        ours = [name for name, table in sources.items() if table.schema == FILE_SCHEMA]
        groups = [ours, *([name] for name in sources if name not in ours)]
        written, replaced = set(), set()
        for group in groups:
            if len(group) > 1 or any(len(kept[name]) < len(sources[name]) for name in group):
                if rows := pa.concat_tables(kept[name] for name in group):
                    written.add(self._write(folder, rows))
                replaced.update(group)
        for name in replaced - written:
            self._folder.delete(name)
        with self._noting:
            self._seen[folder] = written
        return bool(replaced)


def _by_names(table: pa.Table) -> dict[Names, pa.Table]:
    rows = defaultdict(list)
    for row, names in enumerate(zip(*(table[c].to_pylist() for c in PARTITION_COLUMNS), strict=True)):
        rows[names].append(row)
    return {names: table.take(members) for names, members in rows.items()}


def _with_names(table: pa.Table, names: Names) -> pa.Table:
    for column, name in zip(PARTITION_COLUMNS, names, strict=True):
        table = table.append_column(column, pa.repeat(name, len(table)))
    return table.select(RUN_SCHEMA.names)


def _best_rows(files: Mapping[str, pa.Table]) -> dict[str, pa.Table]:
    """Of each file, the rows that count: a run's result, or else the first account of its failure."""
    best: dict[str, tuple[bool, str, int]] = {}
    for name, table in files.items():
        results = table["cycles"].is_valid().to_pylist()
        for row, (run_id, is_result) in enumerate(zip(table["run_id"].to_pylist(), results, strict=True)):
            if run_id not in best or is_result > best[run_id][0]:
                best[run_id] = is_result, name, row
    rows: dict[str, list[int]] = {name: [] for name in files}
    for _, name, row in best.values():
        rows[name].append(row)
    return {name: table.take(pa.array(rows[name], pa.int64())) for name, table in files.items()}
