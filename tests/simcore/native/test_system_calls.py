"""Files, memory and output, inside transactions and outside, and every way in which a program can fail."""

import re

import pytest

from simcore import InputFile, Machine, SettingError, simulate
from simcore.native import MAX_OUTPUT_BYTES, NativeProgram
from simcore.stm.managers.karma import Karma
from tests.simcore.native.support import compiled
from tests.support import POLICIES

SOURCE = r"""
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <tmsweep.h>
#include <unistd.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static volatile int counter __attribute__((aligned(64))), watched __attribute__((aligned(64))), zero;
static char buffer[70000];

static void spin(int cycles) { __asm__ volatile("1: addi %0, %0, -2; bgtz %0, 1b" : "+r"(cycles)); }
static int deep(int n) {
    volatile char frame[200];
    frame[n % 200] = n;
    return zero ? 0 : deep(n + 1) + frame[0];
}
static void *recurses(void *argument) { return (void *)deep(0); }
static void *locks(void *argument) {
    pthread_mutex_lock(&second);
    spin(90000);
    pthread_mutex_lock(&first); // deadlock
    return 0;
}
static void *reports(void *argument) {
    for (int round = 0; round < 10; round++) {
        struct timespec time = {-1, -1};
        tm_begin();
        int seen = counter;
        char line[] = {'0' + seen / 10, '0' + seen % 10, ' '};
        write(1, line, 3);
        char *pages = mmap(0, 4 << 20, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        assert(!pages[5000]++);
        munmap(pages, 4 << 20);
        clock_gettime(CLOCK_MONOTONIC, &time);
        assert(time.tv_sec == 0);
        counter = seen + 1;
        tm_commit();
    }
    return 0;
}
static void *writes_watched(void *argument) {
    spin(3000);
    watched = 1;
    return 0;
}
static void together(int count, void *(*work)(void *)) {
    pthread_t threads[8];
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 17);
    for (int id = 0; id < count; id++) pthread_create(&threads[id], &small, work, 0);
    for (int id = 0; id < count; id++) pthread_join(threads[id], 0);
}

int main(int argc, char **argv) {
#define ON(name) if (!strcmp(argv[1], #name))
    pthread_t other;
    ON(arguments) for (int n = 0; n < argc; n++) printf("[%s]", argv[n]);
    ON(environment) { extern char **environ; printf("%d", !*environ); }
    ON(reads) {
        struct stat facts;
        int file = open(argv[2], O_RDONLY);
        if (file < 0) return perror(argv[2]), 1;
        fstat(file, &facts);
        lseek(file, 1, SEEK_SET);
        int size = read(file, buffer + 3, sizeof buffer), sum = 0;
        for (int n = 0; n < sizeof buffer; n++) sum += (unsigned char)buffer[n] * (n % 7);
        char *mapped = mmap(0, size, PROT_READ, MAP_PRIVATE, file, 0);
        printf("%d %d %d %d %c", (int)facts.st_size, size, sum, mapped[9], getchar());
    }
    ON(writes) {
        FILE *file = fopen(argv[2], "a+");
        fputs("more", file);
        rewind(file);
        printf("%s", fgets(buffer, 99, file));
    }
    ON(reports) together(4, reports);
    ON(releases) {
        pthread_create(&other, 0, writes_watched, 0);
        tm_begin();
        int before = watched;
        if (argc > 2) tm_release(&watched);
        spin(20000);
        counter = before;
        tm_commit();
        pthread_join(other, 0);
        printf("%d", counter);
    }
    ON(exits) { tm_begin(); puts("last words"); exit(0); }
    ON(retries) { tm_begin(); tm_retry(); } // retries
    ON(opens) { tm_begin(); fopen("new", "w"); tm_commit(); } // opens
    ON(wild) *(volatile int *)0x7000000 = 1; // wild
    ON(null) return *(volatile int *)zero; // null
    ON(constant) *(volatile char *)"text" = 1; // constant
    ON(jumps) ((void (*)(void))buffer)(); // jumps
    ON(overflows) return deep(0);
    ON(thread_overflows) together(1, recurses);
    ON(illegal) __asm__ volatile(".word 0xffffffff"); // illegal
    ON(asserts) assert(argc == 9); // asserts
    ON(connects) socket(AF_INET, SOCK_STREAM, 0); // connects
    ON(forks) fork(); // forks
    ON(commits) tm_commit(); // commits
    ON(misaligned) __atomic_fetch_add((int *)(buffer + zero + 1), 1, __ATOMIC_SEQ_CST); // misaligned
    ON(hoards) while (mmap(0, 1 << 24, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {} // hoards
    ON(floods) while (write(1, buffer, sizeof buffer)) {} // floods
    ON(bad_buffer) write(1, (void *)64, 10); // bad_buffer
    ON(returns) return fputs("\x1b[31mbad", stderr), 3;
    ON(loops) while (!zero) {} // loops
    ON(deadlock) {
        pthread_mutex_lock(&first);
        pthread_create(&other, 0, locks, 0);
        spin(50000);
        pthread_mutex_lock(&second);
    }
}
"""


def simulated(arguments, policy="B", check=False, **fields):
    program = NativeProgram(compiled(SOURCE, "-O1", "-w"), arguments, **fields)
    return simulate(program, POLICIES[policy], threads=4, check=check, cycle_limit=20_000_000)


def output_of(*arguments, **options):
    result = simulated(*arguments, **options)
    assert result.status == "ok", result.message
    return result.output


def test_arguments_are_split_as_a_shell_would_and_the_host_shows_nowhere():
    assert output_of("arguments 'a b' -t${threads} $HOME é") == "[a.out][arguments][a b][-t4][$HOME][é]"
    assert output_of(["arguments", "'a b'", 7]) == "[a.out][arguments]['a b'][7]"
    assert output_of("environment") == "1"


def test_a_declared_file_is_found_by_its_base_name():
    content = bytes(range(251)) * 200
    total = sum(byte * (place % 7) for place, byte in enumerate(content[1:], 3))
    fields = {"files": [InputFile("data/in.bin", content)], "stdin": InputFile("keys", b"yes")}
    for check in (False, True):
        assert output_of("reads ../inputs/in.bin", check=check, **fields) == f"50200 50199 {total} 9 y"


def test_no_file_of_the_host_is_read_or_written(tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("kept ")
    result = simulated(["reads", secret])
    assert "secret.txt, which is not among its `files`" in result.message
    assert "No such file" in result.message
    assert output_of(["writes", secret]) == "more"
    for _ in range(2):
        assert output_of(["writes", secret], files=[InputFile.read(secret)]) == "kept more"
    assert secret.read_text() == "kept "


@pytest.mark.parametrize("policy", ["B", "T", "lazy", "eager_lazy", "rtm", "global_lock"])
def test_output_appears_in_commit_order_and_an_aborted_attempt_leaves_nothing(policy):
    result = simulated("reports", policy, check=True, memory_mib=48)
    assert result.output == "".join(f"{number:02} " for number in range(40)), result.message
    assert result.status == "ok", result.message
    assert (result.aborts > 0) == (policy != "global_lock")
    assert result.fallbacks == (40 if policy == "rtm" else 0)


@pytest.mark.parametrize("policy", ["T", "lazy", "rtm"])
def test_a_released_line_conflicts_with_nothing_and_the_checker_knows(policy):
    kept, released = (
        simulated(arguments, policy, check=True) for arguments in ("releases", "releases early")
    )
    assert (released.status, released.output, released.diagnosis.conflicts) == ("ok", "0", 0), (
        released.message
    )
    assert kept.diagnosis.conflicts == 1


@pytest.mark.parametrize("policy", ["B", "lazy", "rtm"])
def test_a_program_can_exit_inside_a_transaction(policy):
    assert output_of("exits", policy, check=True) == "last words\n"


def line_of(marker):
    (number,) = (n for n, line in enumerate(SOURCE.splitlines(), 1) if line.endswith(f"// {marker}"))
    return f"program.c:{number} "


@pytest.mark.parametrize(
    ("what", "cause"),
    [
        ("wild", "access to the wild address 0x7000000"),
        ("null", "access to the wild address 0x0"),
        ("constant", "store to the read-only address"),
        ("jumps", "where there is no instruction"),
        ("illegal", "illegal instruction"),
        ("asserts", "Assertion failed: argc == 9"),
        ("connects", "unsupported system call 198 (socket)"),
        ("forks", "unsupported system call 220 (fork)"),
        ("commits", "commit or retry outside a transaction"),
        ("misaligned", "misaligned access"),
        ("opens", "a transaction cannot use a file"),
        ("hoards", "out of memory"),
        ("floods", "printed more than the limit of 1 MiB"),
        ("bad_buffer", "10 bytes at the wild address 0x40"),
        ("deadlock", "deadlock: every thread is waiting"),
        ("loops", "not finished after 20,000,000 cycles"),
    ],
)
def test_a_bad_program_fails_with_the_cause_and_its_source_line(what, cause):
    result = simulated(what)
    assert result.status == ("cycle_limit" if what == "loops" else "failed")
    assert cause in result.message
    assert line_of(what) in result.message
    assert len(result.output) <= MAX_OUTPUT_BYTES


@pytest.mark.parametrize("what", ["overflows", "thread_overflows"])
def test_a_stack_overflow_is_called_that(what):
    assert re.search(r"program\.c:\d+ in deep.*: stack overflow", simulated(what, stack_kib=256).message)


def test_a_retry_that_cannot_be_undone_fails():
    assert line_of("retries") in simulated("retries", "global_lock").message


def test_the_exit_code_and_the_expected_output_decide():
    assert simulated("returns").message == "the program exited with 3\n  it printed: \\x1b[31mbad"
    assert simulated("arguments", expect=r"^\[a\.out]").status == "ok"
    assert "does not match `total`\n  it printed: [a.out]" in simulated("arguments", expect="total").message


@pytest.mark.parametrize(
    ("fields", "key"),
    [
        ({"args": "'open"}, "args"),
        ({"args": ["a\0"]}, "args"),
        ({"expect": "("}, "expect"),
        ({"files": ["in.txt"]}, "files"),
        ({"files": [InputFile("a/in", b"1"), InputFile("b/in", b"2")]}, "files"),
        ({"heap": "shared"}, "heap"),
        ({"memory_mib": 4096}, "memory_mib"),
    ],
)
def test_a_bad_setting_is_refused_by_name(fields, key):
    with pytest.raises(SettingError) as refusal:
        NativeProgram(compiled(SOURCE, "-O1", "-w"), **fields)
    assert refusal.value.key == key


def test_a_program_that_does_not_fit_or_suit_is_told_so():
    assert "do not fit in memory_mib, which is 2" in simulated("arguments", memory_mib=2).message
    with pytest.raises(SettingError, match="runs only on the HTM"):
        simulate(NativeProgram(compiled(SOURCE, "-O1", "-w")), Karma(), Machine())
