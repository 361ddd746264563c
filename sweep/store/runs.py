"""The rows of runs, partitioned by workload and policy.

Any number of drivers may write at once without a lock. A file is named by the runs that it holds, and is
deleted only after a file that holds them all has been written. So no order of events loses a run.
"""

import hashlib
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any
from urllib.parse import quote, unquote

import pyarrow as pa
import pyarrow.compute as pc

from sweep.store.folder import Folder
from sweep.store.format import FILE_SCHEMA, PARTITION_COLUMNS, RUN_SCHEMA, decode, encode, without_repeats

RUNS = "runs"
_RUN_FILE = re.compile(rf"{RUNS}/workload=([^/]+)/policy=([^/]+)/[^/]+")
_FILES_BEFORE_MERGE = 32

OnDamage = Callable[[Folder, str], None]


class RunStore:
    """A row without `cycles` says why a run gave no result. That run is still to do, and a result wins."""

    def __init__(self, folder: Folder, on_damage: OnDamage) -> None:
        self._finished: set[str] = set()
        self._folder = folder
        self._on_damage = on_damage
        self._seen: defaultdict[str, set[str]] = defaultdict(set)  # file names by partition

    def refresh(self) -> set[str]:
        """The runs found finished since the last call. The first call finds all."""
        known = {name for names in self._seen.values() for name in names}
        for name, table in self._read(RUNS, skip=known):
            self._note(name, table)
        found, self._finished = self._finished, set()
        return found

    def add(self, rows: Iterable[Mapping[str, Any]]) -> None:
        by_partition = defaultdict(list)
        for row in rows:
            by_partition[_partition(row)].append(row)
        for partition, members in by_partition.items():
            self._write(partition, pa.Table.from_pylist(members, FILE_SCHEMA))
            if len(self._seen[partition]) > _FILES_BEFORE_MERGE:
                self._merge(partition)

    def tidy(self) -> None:
        """Leave one file in each partition, and so one row for each run."""
        self._folder.delete_abandoned(RUNS)
        for partition in self._partitions():
            # A driver that merges at the same moment can leave a second file, so look again.
            for _ in range(3):
                if len(self._names(partition)) <= 1:
                    break
                self._merge(partition)

    def table(self, planned: pa.Table | None = None) -> pa.Table:
        """All runs, or the `planned` ones, in an order that does not depend on how they were written."""
        wanted = None if planned is None else _ids_by_partition(planned)
        tables = [RUN_SCHEMA.empty_table()]
        for partition in self._partitions():  # one at a time, so that copies stay small
            if wanted is not None and partition not in wanted:
                continue
            table = _best_rows([table for _, table in self._read(partition)])
            if wanted is not None:
                table = table.filter(pc.is_in(table["run_id"], wanted[partition]))
            table = table.sort_by([("seed", "ascending"), ("run_id", "ascending")])
            tables.append(_with_partition_columns(partition, table))
        return pa.concat_tables(tables)

    def _partitions(self) -> list[str]:
        found = {posixpath.dirname(name) for name in self._names(RUNS)}
        return sorted(found, key=lambda partition: partition.split("/"))

    def _names(self, under: str) -> list[str]:
        return [name for name in self._folder.names(under, ".parquet") if _RUN_FILE.fullmatch(name)]

    def _read(self, under: str, skip: Collection[str] = ()) -> Iterator[tuple[str, pa.Table]]:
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
                elif (table := decode(content, FILE_SCHEMA, self._folder.label(name))) is None:
                    self._on_damage(self._folder, name)
                else:
                    yield name, table

    def _write(self, partition: str, table: pa.Table) -> str:
        table = table.sort_by("run_id")
        holds = repr((table["run_id"].to_pylist(), table["cycles"].is_valid().to_pylist()))
        name = f"{partition}/{hashlib.sha256(holds.encode()).hexdigest()[:24]}.parquet"
        self._folder.write(name, encode(table))
        self._note(name, table)
        return name

    def _note(self, name: str, table: pa.Table) -> None:
        self._seen[posixpath.dirname(name)].add(name)
        self._finished.update(table["run_id"].filter(table["cycles"].is_valid()).to_pylist())

    def _merge(self, partition: str) -> None:
        sources = dict(self._read(partition))
        if not sources:
            return
        merged = self._write(partition, _best_rows(list(sources.values())))
        for name in sources.keys() - {merged}:
            self._folder.delete(name)
        self._seen[partition] = {merged}


def _partition(row: Mapping[str, Any]) -> str:
    return "/".join([RUNS, *(f"{column}={quote(row[column], safe='')}" for column in PARTITION_COLUMNS)])


def _ids_by_partition(planned: pa.Table) -> dict[str, pa.Array]:
    groups = planned.group_by(PARTITION_COLUMNS, use_threads=False).aggregate([("run_id", "list")])
    keys = groups.select(PARTITION_COLUMNS).to_pylist()
    return {_partition(key): ids.values for key, ids in zip(keys, groups["run_id_list"], strict=True)}


def _with_partition_columns(partition: str, table: pa.Table) -> pa.Table:
    for column, segment in zip(PARTITION_COLUMNS, partition.split("/")[1:], strict=True):
        table = table.append_column(column, pa.repeat(unquote(segment.partition("=")[2]), len(table)))
    return table.select(RUN_SCHEMA.names)


def _best_rows(tables: list[pa.Table]) -> pa.Table:
    """One row for each run: a result if there is one, and else the first account of a failure."""
    if any(table["cycles"].null_count for table in tables):
        tables = [table.filter(table["cycles"].is_valid()) for table in tables] + tables
    return without_repeats(tables, FILE_SCHEMA)
