/* Uses the heap in the way that its argument names. */

#include <assert.h>
#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tmsweep.h>

static unsigned draw(unsigned *state) { return (*state = *state * 1664525 + 1013904223) >> 8; }

static void in_threads(void *(*work)(void *))
{
    pthread_t threads[32];
    for (long each = 0; each < tm_threads(); each++)
        pthread_create(&threads[each], NULL, work, (void *)each);
    for (int each = 0; each < tm_threads(); each++)
        pthread_join(threads[each], NULL);
}

/* Marks both ends of what each block may use, so that blocks that overlap spoil each other. */
static void family(void)
{
    static struct { unsigned char *bytes; size_t size; } held[64];
    unsigned state = 1;
    for (int step = 0; step < 3000; step++) {
        unsigned slot = draw(&state) % 64, how = draw(&state) % 5;
        size_t size = draw(&state) % (2 << draw(&state) % (step % 16 ? 11 : 19)), alignment = 16;
        unsigned char *old = held[slot].bytes, *new;
        assert(!old || (old[0] == slot && old[held[slot].size - 1] == slot));
        if (how)
            free(old);
        if (how == 0) {
            new = realloc(old, size);
            assert(!old || !size || new[0] == slot);
            assert(!old || size < held[slot].size || new[held[slot].size - 1] == slot);
        } else if (how == 1) {
            new = calloc(size, 1);
            assert(!size || !(new[0] | new[size / 2] | new[size - 1]));
        } else if (how == 2) {
            assert(!posix_memalign((void **)&new, alignment = 4 << draw(&state) % 12, size));
        } else {
            new = malloc(size);
        }
        assert(new && (uintptr_t)new % alignment == 0 && malloc_usable_size(new) >= size);
        held[slot].bytes = new, held[slot].size = malloc_usable_size(new);
        new[0] = new[held[slot].size - 1] = slot;
    }
    for (size_t size = 16; size <= 1 << 18; size += size < 1024 ? 16 : size / 16)
        for (size_t near = size - 5; near <= size - 3; near++) {
            void *block = malloc(near);
            assert(malloc_usable_size(block) >= near && malloc_usable_size(block) <= near + near / 4 + 16);
            free(block);
        }
    assert(!malloc(SIZE_MAX) && errno == ENOMEM && !calloc(1 << 16, 1 << 16));
    assert(!aligned_alloc(64, SIZE_MAX - 8) && !aligned_alloc(48, 48) && errno == EINVAL);
}

static void *privately(void *unused)
{
    for (int step = 0; step < 100; step++) {
        tm_begin();
        void *one = malloc(24), *other = malloc(100);
        free(one);
        tm_commit();
        if (step % 2)
            free(other);
    }
    return unused;
}

/* Threads free each other's blocks, inside transactions and outside them. */
static void *swapping(void *id)
{
    static unsigned *slots[4];
    static _Atomic uint64_t count;
    unsigned state = (long)id;
    for (int step = 0; step < 60; step++) {
        unsigned words = step % 20 == 7 ? 40000 : step % 2 ? 5000 : 2 + step, slot = draw(&state) % 4;
        tm_begin();
        unsigned *old = slots[slot], *new = slots[slot] = malloc(4 * words);
        new[0] = words, new[words - 1] = (uintptr_t)new;
        assert(!old || old[old[0] - 1] == (uintptr_t)old);
        free(old);
        count += 1;
        tm_commit();
        free(malloc(40));
        if ((count += 1ull << 32) == 60 * tm_threads() * 0x100000001)
            puts("counted");
    }
    return NULL;
}

static void *handing_over(void *id)
{
    static void *_Atomic box;
    for (int step = 0; step < 2000; step++) {
        while (!box == !!id)
            continue;
        if (id)
            free(box);
        box = id ? NULL : malloc(30000);
    }
    return NULL;
}

static void *briefly(void *unused)
{
    free(malloc(100000));
    return malloc(100);
}

int main(int count, char **words)
{
    char *way = words[1], *block = malloc(64);
    if (!strcmp(way, "family"))
        family();
    if (!strcmp(way, "privately"))
        in_threads(privately);
    if (!strcmp(way, "swapping"))
        in_threads(swapping);
    if (!strcmp(way, "handing_over"))
        in_threads(handing_over);
    for (int round = 0; round < 100 && !strcmp(way, "briefly"); round++)
        in_threads(briefly);
    if (!strcmp(way, "twice"))
        free(block);
    free(strcmp(way, "inside") ? block : block + 16);
    puts("done");
}
