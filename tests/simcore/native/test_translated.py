"""Translated native programs agree with the interpreter, and with Unicorn."""

from random import Random

import pytest

from simcore import simulate
from simcore.native import NativeProgram
from tests.simcore.native.oracle.comparison import assert_agrees
from tests.simcore.native.oracle.encoding import FLOAT
from tests.simcore.native.oracle.program import Situation
from tests.simcore.native.oracle.sequences import random_program
from tests.simcore.native.oracle.tables import access_tables, float_table, integer_tables, programs_of
from tests.simcore.native.oracle.values import edge_cases
from tests.simcore.native.support import compiled
from tests.simcore.translated import both_ways
from tests.support import POLICIES

SOURCE = """
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <tmsweep.h>

static volatile int go;
static int counters[64];

static void *count(void *argument) {
    while (!go) {}
    for (int step = 0; step < 200; step++) {
        tm_begin();
        counters[(step * 7 + (int)argument) % 64] += step;
        tm_commit();
    }
    return 0;
}

__attribute__((noinline)) static void touch(volatile int *page, int writes) {
    for (int step = 0; step < 100; step++) writes ? (void)(*page = step) : (void)*page;
}

int main(int argc, char **argv) {
    pthread_t threads[3];
    int *page = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    int unmaps = !strcmp(argv[1], "unmaps"), protects = !strcmp(argv[1], "protects");
    if (unmaps || protects) {
        touch(page, protects);
        unmaps ? munmap(page, 4096) : mprotect(page, 4096, PROT_READ);
        touch(page, protects);
        return 0;
    }
    for (int id = 0; id < 3; id++) pthread_create(&threads[id], 0, count, (void *)id);
    for (int step = 0; step < 50; step++) touch(page, 1);
    go = 1;
    for (int id = 0; id < 3; id++) pthread_join(threads[id], 0);
}
"""


@pytest.mark.parametrize("situation", [Situation("inexact", "after")], ids=str)
def test_random_sequences(situation):
    program = random_program(str(situation), situation)
    assert both_ways(lambda: assert_agrees(program))[1] < 0.7


def test_edges_of_integers_and_accesses():
    for program in programs_of([*integer_tables(), *access_tables()], Situation()):
        both_ways(lambda: assert_agrees(program))  # noqa: B023


@pytest.mark.parametrize("flags", ["unread", "inexact"])
def test_edges_of_floats(flags):
    random = Random(flags)
    tables = [
        float_table(
            name, edge_cases(operation.sources), int(name.startswith("fcvt.w")), random.random() < 0.5
        )
        for name, operation in FLOAT.items()
    ]
    for program in programs_of(tables, Situation(flags)):
        both_ways(lambda: assert_agrees(program))  # noqa: B023


@pytest.mark.parametrize("policy", ["B", "lazy"])
def test_threads_that_spin_and_conflict(policy):
    program = NativeProgram(compiled(SOURCE, "-O2"), ["counts"])
    result, interpreted = both_ways(lambda: simulate(program, POLICIES[policy], threads=4))
    assert result.status == "ok" and result.aborts
    assert interpreted < 0.3


@pytest.mark.parametrize(("change", "problem"), [("unmaps", "wild"), ("protects", "read-only")])
def test_a_cached_line_is_no_longer_reached_once_its_page_has_lost_the_right(change, problem):
    result, _ = both_ways(lambda: simulate(NativeProgram(compiled(SOURCE, "-O2"), [change]), threads=1))
    assert result.status == "failed" and problem in result.message
