"""Open compressed files and archives, and name binary ones. The content decides, never the file's name."""

import bz2
import gzip
import io
import lzma
import re
import reprlib
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import PurePosixPath
from typing import Any, NamedTuple

HEAD_BYTES = 1 << 16
_MAX_LAYERS = 3
_MAX_MEMBERS = 1000

_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "lzma": rb"\x5d\0\0..\xff{8}",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "tar": rb".{257}ustar(\0|  \0)",
    "Unix compress (.Z)": rb"\x1f[\x9d\xa0\x1e]",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "lz4": rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18",
    "lzip": rb"LZIP\x01",
    "lzop": rb"\x89LZO",
    "Snappy": rb"\xff\x06\0\0sNaPpY",
    "7-Zip": rb"7z\xbc\xaf\x27\x1c",
    "RAR": rb"Rar!\x1a\x07",
}
_DECOMPRESSORS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open, "lzma": lzma.open}
_BINARY_FORMATS = {
    "NumPy .npy": rb"\x93NUMPY",
    "MATLAB .mat": rb"MATLAB \d",
    "HDF5": rb"\x89HDF",
    "NetCDF": rb"CDF[\x01\x02\x05]",
    "Parquet": rb"PAR1",
    "Arrow or Feather": rb"ARROW1|FEA1",
    "Excel .xls": rb"\xd0\xcf\x11\xe0",
    "R data": rb"(RD[XB]\d\n)?[XB]\n\0",
    "Python pickle": rb"\x80[\x02-\x05]",
    "SQLite": rb"SQLite format",
    "PDF": rb"%PDF",
}
_ZIPPED_FORMATS = {
    "Excel .xlsx": r"xl/workbook\..*",
    "Office document": r"\[Content_Types\]\.xml",
    "OpenDocument": r"META-INF/manifest\.xml",
    "NumPy .npz": r".*\.npy",
}
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|(README|LICEN[CS]E)[^/]*$)", re.IGNORECASE)
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, MemoryError)
_LIBRARY_ERRORS = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class Unreadable(Exception):
    """Why a file holds no text, without the file's name."""


class Unpacked(NamedTuple):
    stream: io.BufferedReader
    member: str | None  # its name, if it came out of an archive


def unpack(content: bytes, limit: int) -> Unpacked:
    """The stream expands only as far as it is read, and raises `Unreadable` past `limit` bytes."""
    stream, member = _guarded(io.BytesIO(content), None, limit), None
    for _ in range(_MAX_LAYERS + 1):
        packing = _recognise(_PACKINGS, stream.peek())
        if packing is None:
            return Unpacked(stream, member)
        with _blaming(packing):
            if packing in _DECOMPRESSORS:
                inner = _DECOMPRESSORS[packing](stream)
            elif packing in ("zip", "tar"):
                inner, member = (_open_zip if packing == "zip" else _open_tar)(stream.read())
            else:
                raise Unreadable(f"compressed with {packing}; unpack it first, or use gzip, bzip2 or xz")
        stream = _guarded(inner, packing, limit)
    raise Unreadable(f"compressed more than {_MAX_LAYERS} times over; unpack it first")


def not_text(head: bytes) -> Unreadable:
    return _binary(_recognise(_BINARY_FORMATS, head))


def _binary(kind: str | None) -> Unreadable:
    return Unreadable(f"a binary file{f' ({kind})' if kind else ''}, not text; save its contents as text")


def _recognise(marks: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, mark in marks.items() if re.match(mark, head, re.DOTALL)), None)


@contextmanager
def _blaming(packing: str | None) -> Iterator[None]:
    try:
        yield
    except _DAMAGE + _LIBRARY_ERRORS:
        raise Unreadable(f"its {packing} data is damaged or cut short") from None


def _guarded(source: io.BufferedIOBase, packing: str | None, limit: int) -> io.BufferedReader:
    class Guard(io.RawIOBase):
        count = 0

        def readable(self) -> bool:
            return True

        def readinto(self, buffer: Any) -> int:
            with _blaming(packing):
                count = source.readinto(buffer)
            self.count += count
            if self.count > limit:
                when = " once unpacked" if packing else ""
                raise Unreadable(f"larger than the limit of {limit >> 20} MiB{when}")
            return count

    return io.BufferedReader(Guard(), HEAD_BYTES)


def _open_zip(content: bytes) -> tuple[Any, str]:
    _require_few(content.count(b"PK\x01\x02"))  # before the library lists them all
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = [name for name in archive.namelist() if not name.endswith("/")]
    for kind, mark in _ZIPPED_FORMATS.items():
        if any(re.fullmatch(mark, name) for name in names):
            raise _binary(kind)
    member = archive.getinfo(_obvious(names))
    # The library expands other methods' data without a bound.
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("a zip archive that is encrypted, or not compressed with deflate; unpack it first")
    return archive.open(member), member.filename


def _open_tar(content: bytes) -> tuple[Any, str]:
    archive = tarfile.TarFile(fileobj=io.BytesIO(content))
    members = list(islice(archive, _MAX_MEMBERS + 1))
    _require_few(len(members))
    files = {member.name: member for member in members if member.isfile()}
    name = _obvious(list(files))
    return archive.extractfile(files[name]), name


def _require_few(members: int) -> None:
    if members > _MAX_MEMBERS:
        raise Unreadable(f"an archive of more than {_MAX_MEMBERS:,} files; unpack the one to be read")


def _obvious(names: list[str]) -> str:
    """The only file, or else the one that is named after its folder, as in SuiteSparse's archives."""
    names = [name for name in names if not _CLUTTER.search(name)]
    namesakes = [name for name in names if PurePosixPath(name).stem == PurePosixPath(name).parent.name]
    for choice in (names, namesakes):
        if len(choice) == 1:
            return choice[0]
    if not names:
        raise Unreadable("an archive with no file to read")
    listed = ", ".join(map(reprlib.repr, names[:3]))
    raise Unreadable(f"an archive of {len(names)} files, such as {listed}; unpack the one to be read")
