"""A whole run's hot spots and failures name the right line, variable and field."""

import os
import re

import pytest

from simcore import Policy, simulate
from simcore.errors import InputError
from simcore.native import NativeProgram
from tests.simcore.native.support import compiled
from tests.simcore.native.test_elf import damaged, header_regions, main_region, regions

RUNS = int(os.environ.get("FUZZ_CASES", 30))
FAILING = """
#include <alloca.h>
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tmsweep.h>
#define KEPT __attribute__((noinline))
char *volatile wild = (char *)16;
void (*volatile nothing)(void);
volatile int size = 100, done;
pthread_mutex_t mutex;
pthread_cond_t never;
KEPT void store(void) {
    *wild = 1;  // store
}
KEPT void copy(void) {
    char buffer[100];
    memcpy(buffer, wild, size);  // memcpy
    done = buffer[size - 1];
}
KEPT void copy_last(char *to) {
    memcpy(to, wild, size);  // tail call
}
KEPT void print_from_a_grown_frame(void) {
    char *format = strcpy(alloca(size), "%d %s");
    printf(format, 1, wild);  // alloca
    done = 1;
}
KEPT void print_from_a_large_frame(void) {
    _Alignas(64) char buffer[70000];
    snprintf(buffer, size, "%d %s", 1, wild);  // large frame
    done = buffer[size];
}
KEPT int compare(const void *one, const void *other) {
    return *wild;  // callback
}
KEPT int descend(int depth) {
    char text[16];
    snprintf(text, sizeof text, "%d", depth);  // recursion
    return descend(depth + 1) + text[size & 1];
}
void *wait_for_the_mutex(void *unused) {
    pthread_mutex_lock(&mutex);  // mutex
    return 0;
}
int main(int argc, char **argv) {
    char buffer[100];
    pthread_t thread;
#define IS(name) (!strcmp(argv[1], name))
    if (argc > 2) tm_begin();
    if (IS("store")) store();
    if (IS("memcpy")) copy();
    if (IS("tail call")) copy_last(buffer);
    if (IS("alloca")) print_from_a_grown_frame();
    if (IS("large frame")) print_from_a_large_frame();
    if (IS("callback")) qsort(buffer, 4, 4, compare);
    if (IS("recursion")) done = descend(0);
    assert(!IS("assert"));  // assert
    if (IS("null call")) nothing();  // null call
    if (IS("condition")) pthread_mutex_lock(&mutex), pthread_cond_wait(&never, &mutex);  // condition
    if (IS("join") || IS("mutex")) {
        pthread_mutex_lock(&mutex);
        pthread_create(&thread, 0, wait_for_the_mutex, 0);
        pthread_join(thread, 0);  // join
    }
    if (IS("abort")) abort();  // abort
    return buffer[size];
}
"""
CAUSES = {
    "store": "at {} in store:",
    "memcpy": "at memcpy, called from {} in copy:",
    "tail call": "at memcpy, called from {} in copy_last:",
    "alloca": "at printf, called from {} in print_from_a_grown_frame:",
    "large frame": "at snprintf, called from {} in print_from_a_large_frame:",
    "callback": "at {} in compare:",
    "recursion": "at snprintf, called from {} in descend: stack overflow",
    "assert": "at __assert_fail, called from {} in main:",
    "abort": "at abort, called from {} in main:",
    "null call": "{} in main:",
    "condition": "at pthread_cond_wait, called from {} in main",
    "join": "at pthread_join, called from {} in main",
    "mutex": "at pthread_mutex_lock, called from {} in wait_for_the_mutex",
}
BUSY = """
#include <math.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>
#include <tmsweep.h>
char text[100];
volatile double number = 1e22;
int main(void) {
    regex_t pattern;
    tm_timed_begin();
    for (;;) {
        snprintf(text, sizeof text, "%g %s", number, "and text");  // snprintf
        sscanf(text, "%lf", (double *)&number);  // sscanf
        regcomp(&pattern, "(a|b)*[0-9]", REG_EXTENDED);  // regcomp
        regfree(&pattern);  // regfree
        text[0] = sin(number);  // sin
    }
}
"""
THROWING = """
#include <mutex>
#include <thread>
#include <vector>
std::vector<int> numbers(3);
std::mutex mutex;
int main(int argc, char **argv) {
    if (argv[1][0] == 'a')
        return numbers.at(argc + 5);  // at
    std::lock_guard<std::mutex> held(mutex);
    std::thread other([] {
        std::lock_guard<std::mutex> wanted(mutex);  // lock
    });
    other.join();  // join
}
"""
CONTENDED = """
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <tmsweep.h>
struct account { long id, balance; char name[56]; };
struct bank { long size; struct account *accounts; } *bank;
_Alignas(64) struct { long hits, misses; } stats;
_Alignas(64) char shared[64];
char kind;
volatile int length = 40;
void *work(void *argument) {
    struct account *given = argument;
    for (int i = 0; i < 20; i++) {
        char own[64] = {0};
        tm_begin();
        if (kind == 'g')
            stats.misses++;  // global
        if (kind == 'h')
            bank->accounts[bank->size - 1 - i % 2].balance++;  // heap
        if (kind == 's')
            given->id++;  // stack
        if (kind == 'l')
            memcpy(shared, own, length);
        for (volatile int pause = 0; pause < 20; pause++) {}
        tm_commit();
    }
    return 0;
}
int main(int argc, char **argv) {
    pthread_t threads[4];
    _Alignas(64) struct account local = {0};
    kind = argv[1][0];
    bank = malloc(sizeof *bank);
    bank->size = atoi(argv[2]);
    bank->accounts = argc > 3 ? aligned_alloc(4096, bank->size * 64) : calloc(bank->size, 64);
    for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, &local);
    for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
}
"""
POLICIES = [
    Policy(),
    Policy(versioning="buffer", detection="lazy", resolution="committer_wins"),
    Policy(versioning="cache", resolution="requester_wins", capacity="l2", fallback="murcia"),
]
both_levels = pytest.mark.parametrize("level", ["-O0", "-O2"])


def line(source, mark, file="program.c"):
    [number] = [number for number, text in enumerate(source.split("\n"), 1) if text.endswith(f"// {mark}")]
    return f"{file}:{number}"


@both_levels
@pytest.mark.parametrize("cause", CAUSES)
def test_a_failure_names_the_programs_own_line(level, cause):
    result = simulate(NativeProgram(compiled(FAILING, level), [cause], stack_kib=256), threads=2)
    assert result.status != "ok"
    assert CAUSES[cause].format(line(FAILING, cause)) in result.message


@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: policy.versioning)
def test_a_stack_written_inside_a_transaction_is_walked_too(policy):
    program = NativeProgram(compiled(FAILING, "-O2"), ["alloca", "in a transaction"])
    assert CAUSES["alloca"].format(line(FAILING, "alloca")) in simulate(program, policy, threads=2).message


def test_a_thread_stopped_anywhere_in_the_library_is_traced_to_its_call():
    program, seen = NativeProgram(compiled(BUSY)), set()
    for limit in range(30_000, 30_000 + 1777 * RUNS, 1777):
        message = simulate(program, threads=1, cycle_limit=limit).message
        place = re.search(r" at (?:(\w+), called from )?(program\.c:\d+) in main", message)
        assert place, message
        if place[1]:
            assert place[2] == line(BUSY, place[1])
            seen.add(place[1])
    assert len(seen) >= 3


def test_cxx_failures_name_the_line_that_used_the_library():
    binary = compiled(THROWING, language="c++")
    thrown, stuck = (simulate(NativeProgram(binary, each), threads=2).message for each in ("at", "lock"))
    assert f"called from {line(THROWING, 'at', 'program.cpp')} in main" in thrown
    assert f"std::mutex::lock, called from {line(THROWING, 'lock', 'program.cpp')} in a lambda" in stuck
    assert f"std::thread::join, called from {line(THROWING, 'join', 'program.cpp')} in main" in stuck


@both_levels
@pytest.mark.parametrize(
    ("args", "data", "field"),
    [
        ("global 8", "stats", "stats.misses"),
        ("heap 6", "bank->accounts", "account.balance"),
        ("heap 100", "bank->accounts", "account.balance"),
        ("heap 5000", "bank->accounts", "account.balance"),
        ("heap 100 aligned", "bank->accounts", "account.balance"),
        ("stack 8", "", "account.id"),
    ],
)
def test_a_hot_spot_names_the_line_the_variable_and_the_field(level, args, data, field):
    result = simulate(NativeProgram(compiled(CONTENDED, level), args), threads=4)
    assert result.status == "ok", result.message
    spot, source = result.diagnosis.hot_spots[0], f"{line(CONTENDED, args.split()[0])} in work"
    assert (spot.field, spot.holder_field, spot.source, spot.holder_source) == (field, field, source, source)
    assert spot.data.split(", ")[0] == data


def test_a_conflict_inside_the_library_names_its_function_and_the_variable():
    result = simulate(NativeProgram(compiled(CONTENDED, "-O2"), "library 8"), threads=4)
    spot = result.diagnosis.hot_spots[0]
    assert (spot.data, spot.field, spot.source) == ("shared", "shared", "memcpy")


def test_fuzz_whole_runs():
    good = compiled(CONTENDED, "-O2").content
    own_code = (main_region(good)[0] - 400, 720)
    places = [own_code] * 4 + header_regions(good) + regions(good, ".text", ".data", ".debug_info")
    statuses = set()
    for seed in range(RUNS):
        try:
            program = NativeProgram(damaged(good, places, seed), f"{'ghsl'[seed % 4]} 8", memory_mib=64)
        except InputError:
            continue
        result = simulate(
            program, POLICIES[seed // 4 % 3], threads=4, cycle_limit=100_000, check=seed % 5 == 0
        )
        assert (result.status == "ok") == (not result.message), seed
        statuses.add(result.status)
    assert {"ok", "failed"} <= statuses
