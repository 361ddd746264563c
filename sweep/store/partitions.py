"""The folder in which the runs of each workload and policy lie."""

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

RUNS = "runs"
RUN_FILE = re.compile(rf"{RUNS}/workload=([^/]+)/policy=([^/]+)/[^/]+")

Names = tuple[str, str]  # of a workload and a policy


def names_of(folder: str) -> Names:
    workload, policy = (unquote(segment.partition("=")[2]) for segment in folder.split("/")[1:])
    return workload, policy


class Partitions:
    """Some disks ignore case, so a name that differs from an earlier one only in case is escaped in full."""

    def __init__(self, files: Iterable[str]) -> None:
        matches = [match for match in map(RUN_FILE.fullmatch, files) if match]
        self._workloads = _Spellings(match[1] for match in matches)
        self._policies = _Spellings(match[2] for match in matches)

    def folder(self, names: Names) -> str:
        return f"{RUNS}/workload={self._workloads[names[0]]}/policy={self._policies[names[1]]}"


class _Spellings(dict[str, str]):
    def __init__(self, in_use: Iterable[str]) -> None:
        super().__init__({unquote(spelling): spelling for spelling in sorted(in_use)})

    def __missing__(self, name: str) -> str:
        spelling = quote(name, safe="")
        if any(spelling.lower() == other.lower() for other in self.values()):
            spelling = "".join(f"%{byte:02X}" for byte in name.encode())
        self[name] = spelling
        return spelling
