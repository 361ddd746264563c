"""Where a sweep's report and an export go."""

import itertools
from collections.abc import Iterable, Iterator, Mapping

from simcore import SettingError
from sweep.store.folder import Folder
from sweep.store.outputs import Outputs

REPORT = "report"
_FIRST_RELEASES_INDEX = ".files"  # the names of its report's files
_FIRST_RELEASES_SEAL = ".seal"


def find_report(folder: Folder, basis: str) -> str | None:
    """The folder of a whole report that was made from `basis`."""
    existing = itertools.takewhile(lambda place: folder.exists(place.prefix), _places(folder))
    return next((place.prefix.rstrip("/") for place in existing if place.are_from(basis)), None)


def write_report(folder: Folder, files: Mapping[str, bytes], basis: str) -> tuple[str, list[str]]:
    """Replace the previous report, whose other tables would otherwise pass for this sweep's.

    Returns its folder, which is the first with none of the user's files in the way, and any copies kept.
    """
    place = next(place for place in _places(folder) if not place.in_the_way_of(files))
    copies = place.write(files, basis, delete_others=True)
    return place.prefix.rstrip("/"), copies


def free_place(folder: Folder, name: str, files: Iterable[str]) -> Outputs:
    """The first of `name`, `name-2` and so on that has none of the user's files in the way of these."""
    return next(
        place for place in _places(folder, name) if not place.in_the_way_of(dict.fromkeys(files, b""))
    )


def write_export(folder: Folder, prefix: str, files: Mapping[str, bytes]) -> list[str]:
    """Returns the copies kept of edited files."""
    place = Outputs(folder, prefix)
    # The first release left no manifest, but its exports show by their figures.
    if not place.has_manifest and any(n.startswith("figures/") and folder.exists(prefix + n) for n in files):
        place.adopt(files, as_unedited=False)
    if foreign := place.in_the_way_of(files):
        problem = "was not written by tmsweep; move it, or choose another folder"
        raise SettingError("--to", f"{folder.label(prefix + foreign[0])} {problem}")
    return place.write(files, delete_others=False)


def _places(folder: Folder, first: str = REPORT) -> Iterator[Outputs]:
    for name in itertools.chain([first], (f"{first}-{number}" for number in itertools.count(2))):
        place = Outputs(folder, f"{name}/")
        if not place.has_manifest and folder.exists(f"{name}/{_FIRST_RELEASES_SEAL}"):
            index = (folder.read(f"{name}/{_FIRST_RELEASES_INDEX}") or b"").decode(errors="replace")
            place.adopt([*index.splitlines(), _FIRST_RELEASES_INDEX, _FIRST_RELEASES_SEAL], as_unedited=True)
        yield place
