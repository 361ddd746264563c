"""A user's folder with a small C program, which prints what it was given."""

from tests.sweep.support import write

MAIN = r"""
#include <stdio.h>
#include <stdlib.h>
#include "counter.h"

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        FILE *file = argv[i][0] == '@' ? fopen(argv[i] + 1, "r") : NULL;
        for (int c; file && (c = getc(file)) != EOF;) {
            putchar(c);
            fputc(c, stderr);
        }
        if (!file) printf("<%s>", argv[i]);
    }
    printf("total %d\n", count(argc > 1 ? atoi(argv[1]) : 0));
}
"""
COUNTER = """
#include <pthread.h>
#include <tmsweep.h>
#include <counter.h>

static int total;

static void *work(void *unused) {
    for (int i = 0; i < ROUNDS; i++) {
        tm_begin();
        total += STEP;
        tm_commit();
    }
    return NULL;
}

int count(int threads) {
    pthread_t workers[64];
    tm_timed_begin();
    for (int i = 0; i < threads; i++) pthread_create(&workers[i], NULL, work, NULL);
    for (int i = 0; i < threads; i++) pthread_join(workers[i], NULL);
    tm_timed_end();
    return total;
}
"""
HEADER = "#define ROUNDS 10\n#ifndef STEP\n#define STEP 1\n#endif\nint count(int threads);\n"
COUNT = ["-cd", "mine", "workload=count"]


def write_project(**changes):
    """Each change is a line of YAML, or None to leave the key out."""
    write("mine/src/main.c", MAIN)
    write("mine/src/counter.c", COUNTER)
    write("mine/include/counter.h", HEADER)
    settings = {"sources": "[src/*.c]", "flags": "-Iinclude", "args": "${threads}"} | changes
    lines = (f"  {key}: {value}\n" for key, value in settings.items() if value is not None)
    return write("mine/workload/count.yaml", "count:\n" + "".join(lines))
