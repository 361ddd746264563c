import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

from simcore import InputError, InputFile
from tests.workloads.fuzzing import attempt, fuzz

TEXT = "x,y\n" + "".join(f"{n}.5,{n * n}\n" for n in range(40))
DATA = TEXT.encode()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return out.getvalue()


def tarred(files):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return out.getvalue()


def written(write):
    out = io.BytesIO()
    write(out)
    return out.getvalue()


def whole(content):
    return InputFile("input", content).text()


def in_blocks(content):
    return "".join(block for _, block in InputFile("input", content).numeric_text(max_lines=100_000)[1])


PACKED = {
    "gzip": gzip.compress(DATA, mtime=0),
    "gzip in parts": gzip.compress(DATA[:50], mtime=0) + gzip.compress(DATA[50:], mtime=0),
    "gzip twice": gzip.compress(gzip.compress(DATA, mtime=0), mtime=0),
    "bzip2": bz2.compress(DATA),
    "xz": lzma.compress(DATA, preset=0),
    "UTF-16 in gzip": gzip.compress(TEXT.replace("\n", "\r\n").encode("utf-16"), mtime=0),
    "zip from a Mac": zipped({"data/": b"", "data/p.csv": DATA, "__MACOSX/data/._p.csv": b"\0"}),
    "SuiteSparse": gzip.compress(tarred({"m/m_b.mtx": b"1", "m/m.mtx": DATA, "m/README.txt": b""}), mtime=0),
}


@pytest.mark.parametrize("read", [whole, in_blocks])
@pytest.mark.parametrize("form", PACKED)
def test_a_packed_file_gives_its_text(form, read):
    assert read(PACKED[form]) == TEXT


def test_the_content_stays_packed_and_an_archive_s_member_is_named(tmp_path):
    (tmp_path / "m.tar.gz").write_bytes(PACKED["SuiteSparse"])
    file = InputFile.read(tmp_path / "m.tar.gz")
    assert file.numeric_text(max_lines=100)[0] == f"'m.mtx' in {file.name}"
    assert file.content == PACKED["SuiteSparse"]


@pytest.mark.parametrize("text", ["PAR1,PAR2\n", "BZh9,x\n", "MATLAB 5 export\n", "PK\n", "%PDF,CDF\n"])
def test_text_that_starts_like_another_format_is_text(text):
    assert whole(text.encode()) == in_blocks(text.encode()) == text


@pytest.mark.parametrize("read", [whole, in_blocks])
@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"\x1f\x9d\x90" + DATA, r"compressed with Unix compress \(.Z\); unpack it"),
        (b"\x28\xb5\x2f\xfd" + DATA, "compressed with zstd"),
        (PACKED["bzip2"][:-5], "bzip2 data is damaged or cut short"),
        (zipped({"a.csv": DATA, "b.csv": DATA}), "an archive of 2 files, such as 'a.csv', 'b.csv'"),
        (zipped({}), "an archive with no file"),
        (zipped({"a.csv": DATA}, zipfile.ZIP_BZIP2), "not compressed with deflate"),
        (tarred(dict.fromkeys(map(str, range(1001)), b"")), "more than 1,000 files"),
        (gzip.compress(gzip.compress(PACKED["gzip twice"])), "more than 3 times over"),
        (zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""}), r"a binary file \(Excel .xlsx\)"),
        (written(lambda out: np.save(out, np.eye(3))), r"a binary file \(NumPy .npy\)"),
        (written(lambda out: np.savez(out, np.eye(3))), r"a binary file \(NumPy .npz\)"),
        (written(lambda out: scipy.io.savemat(out, {"a": np.eye(3)})), r"a binary file \(MATLAB"),
        (pd.DataFrame({"x": [1.5]}).to_parquet(), r"a binary file \(Parquet\)"),
        (gzip.compress(pickle.dumps([1.5])), r"a binary file \(Python pickle\)"),
        (np.linspace(1.1, 2, 9).tobytes(), "a binary file, not text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(content, problem, read):
    with pytest.raises(InputError, match=f"^input: .*{problem}"):
        read(content)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_bomb_is_not_expanded_past_the_limit(compress):
    bomb = InputFile("input", compress(b"1" * 500_000) * 2000 + compress(b"1")[:-4])
    with pytest.raises(InputError, match="larger than the limit of 2 MiB once unpacked"):
        bomb.text(max_mebibytes=2)
    with pytest.raises(InputError, match="line 1: longer than the limit"):
        in_blocks(bomb.content)


def test_blocks_hold_whole_lines_and_know_their_numbers():
    lines = [f"{number} é" for number in range(1, 90_000)]
    file = InputFile("input", "\r\n".join(lines).encode())
    blocks = list(file.numeric_text(max_lines=len(lines))[1])
    assert len(blocks) > 2 and all(block.startswith(f"{first} ") for first, block in blocks)
    assert "".join(block for _, block in blocks).splitlines() == lines
    with pytest.raises(InputError, match="more than the limit of 89,998 lines"):
        list(file.numeric_text(max_lines=len(lines) - 1)[1])


def corrupted(rng):
    content = bytearray(rng.choice(list(PACKED.values())))
    if rng.random() < 0.3:
        del content[rng.randrange(10, len(content)) :]
    else:
        content[rng.randrange(10, len(content))] ^= 1 << rng.randrange(8)
    found, _ = attempt(rng.choice([whole, in_blocks]), bytes(content))
    assert found in (None, TEXT, TEXT[:50], TEXT[:50] + "\n")  # a cut between two parts leaves a sound file
    return "refused" if found is None else "read"


def test_fuzz_a_corrupted_archive_is_refused_or_right():
    assert fuzz(corrupted).keys() == {"read", "refused"}
