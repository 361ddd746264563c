"""Threads, futexes, timed regions and what a run counts."""

from dataclasses import replace

import pytest

from simcore import CATEGORIES, Machine, Signature, simulate
from simcore.native import NativeProgram, run
from tests.simcore.machine.test_rewinding import assert_same_as_lockstep
from tests.simcore.native.support import compiled
from tests.support import POLICIES

SOURCE = r"""
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <tmsweep.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn_changed = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t meeting;
static pthread_key_t key;
static _Thread_local int mine;
static atomic_int added, swapped, stop;
static int locked, turn, count, rounds, destroyed;
static struct __attribute__((packed, aligned(64))) { char before[62]; long long value; } straddling;
static volatile int left __attribute__((aligned(64))), right __attribute__((aligned(64)));

static void destroy(void *value) { __atomic_fetch_add(&destroyed, 1, __ATOMIC_SEQ_CST); }

static void *mixed(void *argument) {
    int id = mine = (long)argument;
    pthread_setspecific(key, &mine);
    for (int round = 0; round < rounds; round++) {
        pthread_mutex_lock(&mutex);
        locked++;
        pthread_mutex_unlock(&mutex);
        added++;
        for (int seen = swapped; !atomic_compare_exchange_weak(&swapped, &seen, seen + 1);) {}
        tm_begin();
        *(volatile long long *)&straddling.value += 0x100000001;
        tm_commit();
    }
    pthread_barrier_wait(&meeting);
    pthread_mutex_lock(&mutex);
    while (turn != id) pthread_cond_wait(&turn_changed, &mutex);
    turn++;
    pthread_cond_broadcast(&turn_changed);
    pthread_mutex_unlock(&mutex);
    return (void *)(long)(*(int *)pthread_getspecific(key) == id);
}

static void *endless(void *argument) {
    while (!stop) {
        tm_begin();
        left++;
        for (volatile int spin = 0; spin < 20; spin++) {}
        right++;
        tm_commit();
    }
    return (void *)1;
}

static pthread_t threads[100];
static void start(void *(*work)(void *)) {
    for (long id = 0; id < count; id++) pthread_create(&threads[id], 0, work, (void *)id);
}
static int join(void) {
    int good = 0;
    for (int id = 0; id < count; id++) {
        void *result;
        pthread_join(threads[id], &result);
        good += (long)result;
    }
    return good;
}
static void spin(int cycles) { __asm__ volatile("1: addi %0, %0, -2; bgtz %0, 1b" : "+r"(cycles)); }
static long long now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000LL + time.tv_nsec;
}

int main(int argc, char **argv) {
    const char *what = argv[1];
    tm_timed_begin(); // as programs for Simics do, which must not end the set-up
    count = tm_threads();
    tm_timed_end();
    count = atoi(argv[2]), rounds = atoi(argv[3]);
    if (!strcmp(what, "mixed")) {
        pthread_key_create(&key, destroy);
        pthread_barrier_init(&meeting, 0, count);
        tm_timed_begin();
        start(mixed);
        int good = join();
        tm_timed_end();
        printf("%d %d %d %d %d %llx", good, destroyed, locked, added, swapped, straddling.value);
    } else if (!strcmp(what, "across")) {
        start(endless);
        for (int region = 0; region < rounds; region++) {
            spin(30000);
            tm_timed_begin();
            spin(5000);
            tm_timed_end();
        }
        stop = 1;
        printf("%d %d", join(), left == right);
    } else if (!strcmp(what, "abandons")) {
        tm_timed_begin();
        start(endless);
        spin(5000);
    } else if (!strcmp(what, "regions")) {
        for (int region = 0; region < rounds; region++) {
            spin(1000000);
            tm_timed_begin();
            tm_begin();
            spin(10000);
            tm_commit();
            tm_timed_end();
        }
    } else if (!strcmp(what, "sleeps")) {
        tm_timed_begin();
        long long before = now();
        usleep(1000 * rounds);
        struct timespec deadline = {0, 2000000 * rounds};
        pthread_mutex_lock(&mutex);
        int result = pthread_cond_timedwait(&turn_changed, &mutex, &deadline);
        printf("%d %lld", result == ETIMEDOUT, (now() - before + 500000) / 1000000);
    }
}
"""
SMALL_SIGNATURES = replace(POLICIES["B"], signature=Signature(bits=16))


def native(arguments, **fields):
    return NativeProgram(compiled(SOURCE, "-O2"), arguments, **fields)


def ran(arguments, policy="B", threads=4, **options):
    policy = POLICIES[policy] if isinstance(policy, str) else policy
    result = simulate(native(arguments), policy, threads=threads, **options)
    assert result.status == "ok", result.message
    spent = [getattr(result, category) for category in CATEGORIES]
    assert min(spent) >= 0
    assert sum(spent) == result.cycles * result.threads
    return result


@pytest.mark.parametrize("policy", [*(name for name in POLICIES if name != "no_backoff"), SMALL_SIGNATURES])
def test_every_way_of_synchronising_works_under_every_policy(policy):
    result = ran("mixed ${threads} 25", policy, check=True)
    assert (result.output, result.commits, result.threads) == ("4 4 100 100 100 6400000064", 100, 4)
    assert result == ran("mixed ${threads} 25", policy)


@pytest.mark.parametrize("policy", ["B", "T", "lazy", "rtm"])
@pytest.mark.parametrize("arguments", ["mixed 3 3", "across 3 2", "abandons 3 0"])
def test_running_ahead_gives_the_numbers_of_lockstep(policy, arguments):
    machine = Machine(cores=4, memory_latency=20, l1_bytes=1024, interrupt_period=3000, interrupt_cost=50)
    assert_same_as_lockstep(native(arguments), POLICIES[policy], machine, 4)


@pytest.mark.parametrize("policy", ["B", "lazy", "eager_lazy", "rtm_glibc"])
def test_a_transaction_that_is_open_at_a_marker_begins_again(policy):
    result = ran("across 3 12", policy, check=True)
    assert result.output == "3 1"
    assert result.good_trans + result.bad_trans > 0


def test_only_the_timed_regions_count_and_they_add_up():
    one, three = (ran(f"regions 0 {count}", threads=1, trace=True) for count in (1, 3))
    assert 10_000 < one.cycles < 10_100
    assert (three.cycles, three.commits, three.good_trans) == (3 * one.cycles, 3, 3 * one.good_trans)
    assert sum(span.end - span.start for span in three.trace.spans) == three.cycles


def test_without_markers_all_of_main_counts():
    source = (
        'int main(void) { int n = 50000; __asm__ volatile("1: addi %0, %0, -2; bgtz %0, 1b" : "+r"(n)); }'
    )
    slow_start = "__attribute__((constructor)) void start(void) { for (volatile int n = 0; n < 99999; n++); }"
    result = simulate(NativeProgram(compiled(slow_start + source, "-O2")), threads=1)
    assert 50_000 < result.instructions < 50_500


def test_the_clock_is_simulated_and_sleeping_costs_the_host_nothing():
    for clock_ghz in (1.0, 2.0):
        result = ran("sleeps 0 100", threads=1, machine=Machine(clock_ghz=clock_ghz))
        assert result.output == "1 200"
        assert result.barrier == pytest.approx(2e8 * clock_ghz, rel=0.001)
        assert result.instructions < 10_000


def test_a_program_that_keeps_more_threads_at_work_counts_them():
    assert ran("mixed 6 50", threads=2).threads >= 6


def test_each_thread_needs_a_core():
    result = simulate(native("mixed 4 1"), machine=Machine(cores=4), threads=4)
    assert "each thread needs a core, and all 4 of machine.cores are taken" in result.message
    result = simulate(native("across 4 1"), machine=Machine(cores=4), threads=4)
    assert "5 threads need as many cores, and machine.cores is 4" in result.message


def test_the_set_up_runs_once_for_all_policies_machines_and_seeds(monkeypatch):
    set_ups, set_up = [], run._set_up
    monkeypatch.setattr(run, "_set_up", lambda *arguments: set_ups.append(set_up(*arguments)))
    first = ran("mixed 2 7")
    ran("mixed 2 7", "lazy", machine=Machine(line_bytes=32), seed=5)
    assert ran("mixed 2 7") == first
    assert len(set_ups) == 1
    ran("mixed 2 ${seed}", seed=1), ran("mixed 2 ${seed}", seed=2)
    assert len(set_ups) == 3


def test_asking_for_the_number_of_threads_is_no_region():
    source = """
    #include <tmsweep.h>
    int main(void) {
        tm_timed_begin();
        int n = 50000 * tm_threads();
        tm_timed_end();
        __asm__ volatile("1: addi %0, %0, -2; bgtz %0, 1b" : "+r"(n));
    }
    """
    assert 100_000 < simulate(NativeProgram(compiled(source)), threads=2).instructions < 100_500
