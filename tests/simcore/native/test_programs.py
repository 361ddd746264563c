"""Whole programs on one thread, against Unicorn."""

from functools import cache
from pathlib import Path

import pytest

from simcore import InputFile, simulate
from simcore.native import NativeProgram
from tests.simcore.native.oracle.emulator import emulate
from tests.simcore.native.support import compiled
from tests.support import POLICIES

FOLDER = Path(__file__).parent / "oracle" / "programs"
ARGUMENTS = ["amounts.txt", "two words", ""]
AMOUNTS = InputFile("amounts.txt", "".join(f"row{n} {n / 8}\n" for n in range(100)).encode())
STDIN = InputFile("stdin", "quiet café\nwith no last line feed".encode())
# The exit code, and a line that shows that the program got to its end.
ENDINGS = {
    "numbers.c": (0, "root of two 1.414213562373095\n"),
    "structures.c": (3, "goodbye from depth 100\n"),
    "files.c": (0, "WITH NO LAST LINE FEED"),
    "exceptions.cpp": (0, "out of range\ndropped global\n"),
}


@cache
def binary_and_reference(name):
    binary = compiled((FOLDER / name).read_text(), language="c++" if name.endswith(".cpp") else "c")
    return binary, emulate(
        binary.content, ARGUMENTS, {AMOUNTS.name: AMOUNTS.content}, STDIN.content, count=True
    )


@pytest.mark.parametrize(("policy", "check"), [("B", False), ("lazy", True)])
@pytest.mark.parametrize("name", ENDINGS)
def test_output_exit_code_and_instruction_count(name, policy, check):
    binary, reference = binary_and_reference(name)
    exit_code, ending = ENDINGS[name]
    assert reference.exit_code == exit_code
    assert reference.output.decode().endswith(ending)

    program = NativeProgram(binary, args=ARGUMENTS, files=[AMOUNTS], stdin=STDIN)
    result = simulate(program, POLICIES[policy], threads=1, check=check)
    assert result.output == reference.output.decode()
    assert result.status == ("failed" if exit_code else "ok"), result.message
    assert (f"exited with {exit_code}\n" in result.message) == bool(exit_code)
    # The engine also counts the instructions with which a system call copies what is read.
    assert 0 <= result.instructions - reference.instructions <= 3 * reference.bytes_read
