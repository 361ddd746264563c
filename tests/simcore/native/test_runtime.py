"""The heap, the string routines and the libraries that every program is linked with."""

from pathlib import Path

import pytest

from simcore import simulate
from simcore.native import NativeProgram
from tests.simcore.native.support import compiled
from tests.support import POLICIES

PROGRAMS = Path(__file__).parent / "programs"
HEAPS = ("arenas", "single_lock")


def use_heap(way, policy="B", threads=1, **settings):
    binary = compiled((PROGRAMS / "heap.c").read_text(), "-fno-builtin")
    program = NativeProgram(binary, way, **settings)
    return simulate(program, POLICIES[policy], threads=threads, check=way == "swapping", cycle_limit=10**8)


def output_of(result):
    assert result.status == "ok", result.message
    return result.output


@pytest.mark.parametrize("heap", HEAPS)
def test_blocks_are_aligned_apart_and_keep_their_contents(heap):
    assert output_of(use_heap("family", heap=heap)) == "done\n"


def test_only_the_single_lock_makes_private_allocations_conflict():
    arenas, single_lock = (use_heap("privately", threads=8, heap=heap) for heap in HEAPS)
    assert output_of(arenas) == output_of(single_lock) == "done\n"
    assert (arenas.commits, arenas.aborts) == (800, 0)
    assert arenas.diagnosis.conflicts < 8  # a thread that ends leaves its blocks where others look
    assert single_lock.commits == 800 and single_lock.diagnosis.conflicts > 100


@pytest.mark.parametrize("heap", HEAPS)
@pytest.mark.parametrize("policy", ["B", "lazy", "rtm", "tme", "global_lock"])
def test_the_heap_and_wide_atomics_work_in_and_beside_transactions(policy, heap):
    result = use_heap("swapping", policy, threads=6, heap=heap)
    assert output_of(result) == "counted\ndone\n"
    assert result.aborts or policy == "global_lock"


@pytest.mark.parametrize("way", ["handing_over", "briefly"])
def test_memory_freed_by_other_threads_or_left_by_ended_ones_is_used_again(way):
    """Each would take over 50 MiB otherwise."""
    assert output_of(use_heap(way, threads=2, memory_mib=12, stack_kib=256)) == "done\n"


@pytest.mark.parametrize(("way", "problem"), [("twice", "already freed"), ("inside", "not from malloc")])
def test_a_bad_free_fails_the_run(way, problem):
    result = use_heap(way)
    assert result.status == "failed"
    assert problem in result.message and "free, called from program.c:" in result.message


def test_the_string_routines_agree_with_loops_over_bytes():
    binary = compiled((PROGRAMS / "strings.c").read_text(), "-fno-builtin")
    assert output_of(simulate(NativeProgram(binary), threads=1)) == "done\n"


def test_the_string_routines_take_a_word_at_a_time():
    source = """
        #include <string.h>
        #include <tmsweep.h>
        _Alignas(4) char one[1004], other[1004];
        #define MEASURE(call) tm_begin(); call; tm_commit();
        int main(void) {
            MEASURE(memset(one, 'a', 1000))
            MEASURE(memcpy(other, one, 1000))
            MEASURE(memmove(other + 1, other, 1000))
            MEASURE(memcpy(other + 1, one, 1000))
            MEASURE(memcmp(one, other + 1, 1000))
            MEASURE(strlen(one))
            MEASURE(strcmp(one, one))
            MEASURE(strncmp(one, one, 1000))
        }"""
    result = simulate(NativeProgram(compiled(source, "-fno-builtin")), threads=1)
    instructions = [each.instructions_mean for each in result.transactions]
    assert len(instructions) == 8 and max(instructions) < 3000  # a loop over bytes needs at least 3 for each


def test_a_program_may_define_these_functions_itself():
    source = """
        #include <stdio.h>
        #include <stdlib.h>
        #include <string.h>
        static _Alignas(16) char pool[1 << 20];
        static size_t used, measured;
        void *malloc(size_t size) { used += size + 15 & -16; return pool + used - (size + 15 & -16); }
        void free(void *block) {}
        size_t strlen(const char *text) { measured++; return strnlen(text, 99); }
        void *memcpy(void *to, const void *from, size_t size) { return memmove(to, from, size); }
        int main(void) {
            char *copy = strdup("text"), *large = calloc(1, 200000);
            size_t calls = measured;
            printf("%s %td %td %zu", copy, copy - pool, large - pool, calls);
        }"""
    program = NativeProgram(compiled(source, "-fno-builtin"))
    assert output_of(simulate(program, threads=1)) == "text 0 16 1"


def test_every_wide_atomic_operation_gives_its_value():
    source = """
        #include <assert.h>
        #include <stdatomic.h>
        struct four { int a, b, c, d; };
        _Atomic struct four wide;
        long long number;
        #define FETCH(name, value) __atomic_fetch_##name(&number, value##ll << 32, __ATOMIC_SEQ_CST) >> 32
        int main(void) {
            __atomic_store_n(&number, 12ll << 32, __ATOMIC_SEQ_CST);
            assert(FETCH(add, 5) == 12 && FETCH(sub, 3) == 17 && FETCH(and, 7) == 14 && FETCH(or, 3) == 6);
            assert(FETCH(xor, 2) == 7 && FETCH(nand, 6) == 5 && number == ~(4ll << 32));
            struct four guess = {0}, next = {7, 8, 9};
            wide = (struct four){1, 2, 3};
            struct four old = atomic_exchange(&wide, ((struct four){4, 5, 6}));
            assert(!atomic_compare_exchange_strong(&wide, &guess, next) && guess.c == 6);
            assert(atomic_compare_exchange_strong(&wide, &guess, next));
            guess = wide;
            assert(old.c == 3 && guess.c == 9);
        }"""
    assert output_of(simulate(NativeProgram(compiled(source)), threads=1)) == ""


def test_cxx_has_exceptions_streams_threads_and_atomics():
    source = """
        #include <atomic>
        #include <iostream>
        #include <thread>
        struct alignas(64) Padded { long long amount; };
        std::atomic<long long> total;
        void add() {
            try { throw new Padded{1LL << 32}; }
            catch (Padded *padded) { total += padded->amount + (long)padded % 64; delete padded; }
        }
        int main() {
            std::thread one(add), other(add);
            one.join(), other.join();
            long long guess = 1;
            while (!total.compare_exchange_strong(guess, guess + 1)) {}
            std::cout << total.exchange(6) << ' ' << (total ^= 3) << ' ' << total.is_lock_free() << std::endl;
        }"""
    binary = compiled(source, language="c++")
    assert output_of(simulate(NativeProgram(binary), threads=2)) == f"{2**33 + 1} 5 0\n"
    assert b"ziglang" not in binary.content.replace(b"github.com/ziglang", b"")
