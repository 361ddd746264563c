"""The interfaces through which a program uses transactions."""

from pathlib import Path

import pytest

from simcore import Machine, simulate
from simcore.native import NativeProgram
from simcore.native.toolchain.clang import HEADERS
from tests.simcore.native.support import compiled
from tests.support import POLICIES

ELISION = (Path(__file__).parent / "programs" / "elision.c").read_text()
EVERYTHING = "".join(f"#include <{header.name}>\n" for header in sorted(HEADERS.glob("*.h")))
EVERYTHING += """
int shared;
void mainX(int argc, const char **argv, const char **envp)
{
    int before = inSimulation, inside;
    goto_sim();
    inside = inSimulation;
    tm_begin(); tm_release(&shared); if (shared) tm_retry(); tm_commit();
    TM_BeginClosed(); TM_Release(&shared); if (shared) _TM_Abort(); TM_EndClosed();
    if (_xbegin() == _XBEGIN_STARTED) { if (!_xtest()) _xabort(1); _xend(); }
    if (!__tstart()) { if (!__ttest()) __tcancel(_TMFAILURE_RTRY); __tcommit(); }
    _mm_pause(); _mm_mfence();
    goto_real();
    tm_begin(); tm_commit();
    Sim_Print3("%s %d %d", argv[argc - 1], Sim_GetNumCpus(), !envp);
    Sim_Print(" %d%d%d", before, inside, inSimulation);
}
"""


def run(binary, policy="B", threads=4, **settings):
    result = simulate(NativeProgram(binary, **settings), POLICIES[policy], threads=threads, check=True)
    assert result.status == "ok", result.message
    return result


def lines_with(text, source):
    return [number for number, line in enumerate(source.splitlines(), 1) if text in line]


@pytest.mark.parametrize("flags", ["-std=gnu89 -O0", "-std=c11", "-std=c++98", "-std=c++20 -O3"])
def test_every_header_works_in_every_language_without_a_warning(flags):
    strict = ("-Wall", "-Wextra", "-pedantic", "-Werror", "--no-system-header-prefix=tmsweep")
    language, suffix = ("c++", "cpp") if "++" in flags else ("c", "c")
    result = run(compiled(EVERYTHING, *flags.split(), *strict, language=language), threads=3, args="word")
    assert result.output == "word 3 0 010"
    (first,) = lines_with("tm_release", EVERYTHING)
    committed = {each.name: each.commits for each in result.transactions if each.commits}
    assert committed == {f"program.{suffix}:{first + offset}": 1 for offset in range(4)}


def test_begins_that_the_optimiser_could_merge_keep_their_lines():
    source = """#include <tmsweep.h>
        volatile int one, other, rounds = 3;
        int main(void) {
            while (rounds--)
                if (rounds) { tm_begin(); one++; tm_commit(); }
                else { tm_begin(); other--; tm_commit(); }
        }"""
    commits = {each.name: each.commits for each in run(compiled(source)).transactions}
    assert commits == {"program.c:5": 2, "program.c:6": 1}


# The flag, what the program sees everywhere and under a best-effort design, and a conflict's bits.
INTERFACES = {
    "rtm": (
        "-mrtm",
        {"cancel": "42000001", "inner": "ff000021", "depth": "1,0"},
        {"large": "8", "call": "0", "deep": "20"},
        0x6,
    ),
    "tme": (
        "-march=armv9-a+tme",
        {"cancel": "10042", "inner": "180ff", "depth": "2,0"},
        {"large": "100000", "call": "80000", "deep": "200000"},
        0x28000,
    ),
}


@pytest.mark.parametrize("policy", ["B", "lazy", "rtm", "tme"])
@pytest.mark.parametrize("interface", INTERFACES)
def test_an_abort_returns_its_status_and_a_fallback_lock_works(interface, policy):
    flag, always, limited, conflict = INTERFACES[interface]
    result = run(compiled(ELISION, flag), policy)
    seen = dict(line.split() for line in result.output.splitlines())
    assert int(seen.pop("statuses"), 16) & conflict == conflict
    limited = limited if policy in INTERFACES else dict.fromkeys(limited, "committed")
    assert seen == {"test": "committed", "total": "800", **always, **limited}
    (line,) = lines_with("the counter's", ELISION)
    assert max(result.transactions, key=lambda each: each.commits).name == f"program.c:{line}"


def test_an_interrupt_asks_for_a_retry():
    source = """
        #include <arm_acle.h>
        #include <immintrin.h>
        #include <stdio.h>
        int main(void) {
            unsigned intel, arm;
            if ((intel = _xbegin()) == _XBEGIN_STARTED) for (;;) _mm_pause();
            if (!(arm = __tstart())) for (;;) __yield();
            printf("%x %x", intel, arm);
        }"""
    machine = Machine(interrupt_period=20_000)
    assert simulate(NativeProgram(compiled(source)), POLICIES["rtm"], machine, threads=1).output == "2 808000"
