/* The heap, sorting, strings, jumps out of deep calls, packed fields, atomics and handlers at exit. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint32_t state = 7;
static _Thread_local int depth_reached = -1;
static jmp_buf escape;

static uint32_t draw(uint32_t limit) {
    state = state * 1664525 + 1013904223;
    return (state >> 8) % limit;
}

static uint32_t digest(const void *start, size_t size) {
    uint32_t sum = 0;
    for (const unsigned char *byte = start; size--; byte++) sum = sum * 31 + *byte;
    return sum;
}

static int compare(const void *a, const void *b) { return *(const short *)a - *(const short *)b; }

static void sort(void) {
    static short keys[500];
    for (int i = 0; i < 500; i++) keys[i] = draw(60000) - 30000;
    short wanted = keys[0];
    qsort(keys, 500, sizeof *keys, compare);
    short *found = bsearch(&wanted, keys, 500, sizeof *keys, compare);
    printf("sorted %d to %d, %x, found at %d\n", keys[0], keys[499], digest(keys, sizeof keys), (int)(found - keys));
}

static void churn_heap(void) {
    struct { char *bytes; size_t size; } blocks[32] = {0};
    uint32_t sum = 0;
    for (int round = 0; round < 300; round++) {
        int i = draw(32);
        size_t size = 1 + draw(round % 100 ? 300 : 200000);
        if (draw(2)) {
            free(blocks[i].bytes);
            blocks[i].bytes = calloc(size, 1);
        } else {
            blocks[i].bytes = realloc(blocks[i].bytes, size);
            if (size > blocks[i].size) memset(blocks[i].bytes + blocks[i].size, round, size - blocks[i].size);
        }
        blocks[i].size = size;
        memmove(blocks[i].bytes + size / 7, blocks[i].bytes + size / 3, size / 2);
        sum += digest(blocks[i].bytes, size < 300 ? size : 300) + blocks[i].bytes[size - 1];
    }
    printf("heap %x\n", sum);
}

static __attribute__((noinline)) void descend(int depth) {
    volatile char frame[depth + 1];
    frame[depth] = depth;
    depth_reached = depth;
    if (depth == 100) longjmp(escape, frame[depth]);
    descend(depth + 1);
    frame[0] = 0;
}

static double mean(int count, ...) {
    va_list list;
    va_start(list, count);
    double sum = 0;
    for (int i = 0; i < count; i++) sum += i % 2 ? va_arg(list, long long) : va_arg(list, double);
    va_end(list);
    return sum / count;
}

static void use_narrow_fields(void) {
    static volatile struct __attribute__((packed)) { char tag; double weight; int low : 5, high : 19; } items[9];
    static atomic_schar small;
    static atomic_int word;
    for (int i = 0; i < 9; i++) {
        items[i].weight = i / 7.0;
        items[i].low = draw(32);
        items[i].high = draw(1 << 19);
        int expected = i;
        atomic_fetch_sub(&small, items[i].low);
        if (!atomic_compare_exchange_strong(&word, &expected, i + 2)) atomic_fetch_xor(&word, 1);
        printf("%g %d %d %d %d\n", items[i].weight, items[i].low, items[i].high, small, word);
    }
}

static void say_goodbye(void) { printf("goodbye from depth %d\n", depth_reached); }

int main(void) {
    atexit(say_goodbye);
    sort();
    churn_heap();
    use_narrow_fields();
    if (setjmp(escape) == 0) descend(0);
    printf("mean %f\n", mean(6, 0.5, 1LL << 40, -2.25, -3LL, 1e3, 9LL));
    return 3;
}
