"""Building programs, for a workload and as a stand-in for the compiler."""

import io
import os
import shutil
import subprocess
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

from simcore import CompileError, InputFile, UserError, simulate
from simcore.native import NativeProgram
from simcore.native.toolchain import build, is_installed, libraries, zig
from tests.simcore.native.support import compiled

ROOT = Path(__file__).parents[3]
TMSWEEP = f"{sys.executable} -m sweep"
PROJECT = {
    "src/main.c": """#include <stdio.h>
        #include "value.h"
        int twice(int);
        int main(void) { printf("%d %s %s %s", twice(VALUE), __FILE__, where(), __DATE__ " " __TIME__); }""",
    "src/twice.cpp": 'template <int n> int times(int x) { return n * x; }\nextern "C" int twice(int x) '
    "{ return times<2>(x); }",
    "my headers/value.h": "#define VALUE 21\nstatic const char *where(void) { return __FILE__; }\n",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def build_project(project, folder=None):
    flags = ["-I", str(project / "my headers") if folder else "my headers", "-std=gnu99", "-std=c++17"]
    return build(sorted(project.glob("src/*")), flags, folder=folder or project)


def output_of(content):
    result = simulate(NativeProgram(InputFile("program", content)), threads=1)
    assert result.status == "ok", result.message
    return result.output


def shell(command, folder, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "CC": f"{TMSWEEP} cc", "CXX": f"{TMSWEEP} c++"}
    return subprocess.run(
        command, shell=True, cwd=folder, env=environment, capture_output=True, text=True, **options
    )


@pytest.fixture
def tools_run(monkeypatch):
    libraries.runtime()
    tools, run = [], zig.run
    monkeypatch.setattr(
        zig, "run", lambda words, *rest, **more: tools.append(words[0]) or run(words, *rest, **more)
    )
    return tools


def test_c_and_cxx_mix_and_nothing_of_the_host_gets_into_the_program(tmp_path, monkeypatch):
    first = build_project(write(tmp_path / "one", PROJECT))
    monkeypatch.setattr("simcore.native.toolchain.objects._digest", lambda _: os.urandom(8).hex())  # no reuse
    monkeypatch.setattr("simcore.native.toolchain.objects._replace", lambda *_: None)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("CCC_OVERRIDE_OPTIONS", "+-O0")
    assert build_project(write(tmp_path / "an=other $one" / "deeper", PROJECT)) == first
    assert output_of(first) == "42 src/main.c my headers/value.h Jan  1 1970 00:00:00"

    (tmp_path / "conf").mkdir()
    outside = [build_project(write(tmp_path / name, PROJECT), tmp_path / "conf") for name in ("a", "b/c")]
    assert outside[0] == outside[1]
    for path in (tmp_path, ROOT, zig.home(), libraries.cache_folder()):
        assert os.fsencode(path) not in first + outside[0]


def test_only_what_changed_is_compiled_again(tmp_path, tools_run):
    first = build_project(write(tmp_path, PROJECT))
    tools_run.clear()
    assert build_project(tmp_path) == first
    assert tools_run == ["ld.lld"]

    write(tmp_path, {"my headers/value.h": PROJECT["my headers/value.h"].replace("21", "22")})
    assert output_of(build_project(tmp_path)).startswith("44 ")
    assert tools_run == ["ld.lld", "clang", "ld.lld"]

    write(tmp_path, {"src/value.h": PROJECT["my headers/value.h"].replace("21", "23")})  # found first
    assert output_of(build_project(tmp_path)).startswith("46 ")


@pytest.mark.parametrize("level", ["-O0", "-O3"])
def test_assertions_stay_and_no_sanitizer_or_frame_pointer_is_added(level):
    source = """
        #if defined NDEBUG || __has_feature(undefined_behavior_sanitizer) || defined __riscv_compressed
        #error
        #endif
        __attribute__((noinline)) int successor(int number) { return number + 1; }
        int main(int count, char **words) { return successor(count); }"""
    elf = ELFFile(io.BytesIO(compiled(source, level, "-g0", "-s", "-Wl,-s").content))
    entries = [entry for unit in elf.get_dwarf_info().iter_CUs() for entry in unit.iter_DIEs()]
    bases = [each.attributes["DW_AT_frame_base"].value for each in entries if each.tag == "DW_TAG_subprogram"]
    assert bases == [[0x52]] * 2  # x2, the stack pointer


def test_old_c_builds_with_the_flags_of_its_makefile(tmp_path):
    files = {
        "a.c": 'int shared; main() { set(); printf("%d", shared + 1 < shared); return 0; }',
        "b.c": "#include <math.h>\nint shared; volatile double two = 2; set() { shared = pow(two, 31) - 1; }",
    }
    flags = "-std=gnu89 -fcommon -fwrapv -lm -lpthread -pthread -lrt -mrtm -march=native -m64 -msse4.2 -fPIC"
    assert output_of(build([Path("a.c"), Path("b.c")], flags.split(), folder=write(tmp_path, files))) == "1"


@pytest.mark.parametrize(
    ("source", "flags", "error", "text"),
    [
        ("int main(void) {\n return x; }", "", CompileError, r"program.c:2:9: error: .*'x'\n.*return x; }"),
        ("int f(void);\nint main(void) { return f(); }", "", CompileError, "symbol: f\n.* program.c:2"),
        ("int f(void) { return 0; }", "", CompileError, "undefined symbol: main\n"),
        ("", "-fno-such-flag", CompileError, "unknown argument: '-fno-such-flag'"),
        ("", "-lnone", CompileError, "unable to find library -lnone"),
        ("", "-c", UserError, "must not name an output or stop the compiler early"),
        ("", "-I", UserError, "the flag -I needs a value"),
        ("", "-shared", UserError, "linked statically"),
    ],
)
def test_a_failed_build_says_why(source, flags, error, text):
    with pytest.raises(error, match=text):
        compiled(source, *flags.split())


def test_without_the_toolchain_a_build_says_what_to_install(tmp_path, monkeypatch):
    assert is_installed()
    monkeypatch.setattr(zig, "find_spec", lambda name: None)
    monkeypatch.setattr(zig, "home", zig.home.__wrapped__)
    assert not is_installed()
    with pytest.raises(UserError, match=r"pip install 'tmsweep\[native\]'"):
        build_project(write(tmp_path, PROJECT))


def test_the_pinned_version_is_the_one_that_is_checked():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert f"ziglang=={zig.VERSION}" in set(extras["native"]) & set(extras["dev"])


def test_a_library_is_built_once_and_appears_only_when_whole(tmp_path, monkeypatch):
    monkeypatch.setenv("TMSWEEP_CACHE", str(tmp_path))
    together, builders = threading.Barrier(4), []

    def fail(into):
        (into / "half").touch()
        raise CompileError

    def make(into):
        builders.append(threading.Event().wait(0.05))
        (into / "whole").touch()

    def ask(_):
        together.wait()
        return os.listdir(libraries._once("library", make))

    with pytest.raises(CompileError):
        libraries._once("library", fail)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == [["whole"]] * 4
    assert len(builders) == 1


def test_a_cache_that_cannot_be_written_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("TMSWEEP_CACHE", str(write(tmp_path, {"file": ""}) / "file"))
    with pytest.raises(UserError, match="set TMSWEEP_CACHE"):
        build_project(write(tmp_path, PROJECT))


@pytest.mark.skipif(not (shutil.which("make") and shutil.which("ar")), reason="needs make and ar")
def test_the_commands_stand_in_for_the_compiler_in_a_makefile(tmp_path):
    makefile = """
CFLAGS = @flags -MMD
program: src/main.o libtwice.a ; $(CXX) $< -L. -ltwice -lm -pthread -o $@
libtwice.a: src/twice.o ; $(AR) rcs $@ $^
"""
    files = {"Makefile": makefile, "flags": "-I'my headers'", "tempfile.py": "raise SystemExit(3)"}
    made = shell("make", write(tmp_path, PROJECT | files))
    assert (made.returncode, made.stderr) == (0, "")
    assert output_of((tmp_path / "program").read_bytes()).startswith("42 src/main.c")
    assert (tmp_path / "src/main.d").read_text() == "src/main.o: src/main.c my\\ headers/value.h\n"


def test_the_command_preprocesses_reports_and_leaves_the_simulator_unloaded(tmp_path):
    assert shell("$CC -E -P -", tmp_path, input="__riscv_xlen").stdout.strip() == "32"
    version = shell(f"{sys.executable} -X importtime -m sweep c++ --version", tmp_path)
    assert "Target: riscv32" in version.stdout
    assert "toolchain" in version.stderr and "numpy" not in version.stderr
    failed = shell("$CC missing.c", tmp_path)
    assert failed.returncode == 1 and "missing.c" in failed.stderr and "Traceback" not in failed.stderr


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
def test_the_commands_stand_in_for_the_compiler_in_cmake(tmp_path):
    lists = """cmake_minimum_required(VERSION 3.16)
        project(sample C CXX)
        find_package(Threads REQUIRED)
        add_library(twice src/twice.cpp)
        add_executable(program src/main.c)
        target_include_directories(program PRIVATE "my headers")
        target_link_libraries(program twice Threads::Threads m)"""
    made = shell(
        "cmake -B build && cmake --build build", write(tmp_path, PROJECT | {"CMakeLists.txt": lists})
    )
    assert made.returncode == 0, made.stdout + made.stderr
    assert output_of((tmp_path / "build/program").read_bytes()).startswith("42 main.c value.h")
