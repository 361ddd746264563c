/* Where blocks come from: an arena for each thread, or one for all behind a lock.
 *
 * Small blocks are cut from the arena's region in a fixed set of sizes. A freed one joins the freeing thread's
 * bin for its size, so neither step touches another thread's records. A thread that frees more than it
 * allocates leaves batches in a shared depot, where others look once for each batch that they cut.
 *
 * All of this is ordinary memory, which an abort rolls back. The simulator undoes mmap and munmap too. */

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>

#include "lock.h"

enum {
    ALIGNMENT = 16,
    HEADER = sizeof(uint32_t), /* just before each block; see malloc.c */
    PAGE = 4096,
    EVEN_SIZES = 32, /* multiples of ALIGNMENT; four sizes follow for each doubling */
    SIZES = EVEN_SIZES + 32,
    LARGEST_SMALL = 128 << 10,
    BATCH_BYTES = 32 << 10,
    FIRST_REGION = 256 << 10,
    LARGEST_REGION = 1 << 20,
};

struct block { /* while it is free */
    struct block *next;
    uintptr_t mark;
    union {
        struct block *next_batch;
        size_t bytes; /* of a spare region */
    };
};

struct bin {
    struct block *free, *full_batch;
    int room; /* frees until `free` is a whole batch */
    int fresh; /* blocks to cut before the next look at the depot */
};

struct arena {
    _Alignas(LINE) char *next; /* a multiple of ALIGNMENT, with room for a header before it */
    char *end;
    size_t region_bytes;
    bool is_watched;
    struct bin bins[SIZES];
};

struct depot {
    _Alignas(LINE) int is_held;
    struct block *first;
};

static __thread struct arena own_arena;
static struct arena shared_arena;
static struct depot shared_arena_guard, batches[SIZES], spare_regions;
static struct {
    _Alignas(LINE) pthread_key_t key;
    bool has_key;
} at_thread_exit;

static inline bool has_one_heap(void) { return TMSWEEP_ASK(TMSWEEP_HAS_ONE_HEAP, 0); }

/* `bytes` includes the header. */
static inline unsigned size_for(size_t bytes)
{
    if (bytes <= EVEN_SIZES * ALIGNMENT)
        return (bytes - 1) / ALIGNMENT;
    unsigned size = EVEN_SIZES - 4;
    for (bytes = (bytes - 1) / (EVEN_SIZES * ALIGNMENT / 4); bytes >= 8; bytes /= 2)
        size += 4;
    return size + bytes;
}

static inline size_t bytes_of(unsigned size)
{
    if (size < EVEN_SIZES)
        return (size + 1) * ALIGNMENT;
    return (5 + size % 4) * (EVEN_SIZES * ALIGNMENT / 4) << (size - EVEN_SIZES) / 4;
}

static inline int batch_length(unsigned size) { return 1 + BATCH_BYTES / bytes_of(size); }

static void *map(size_t bytes)
{
    void *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return start == MAP_FAILED ? NULL : start;
}

static struct block *take_batch(unsigned size)
{
    struct depot *depot = &batches[size];
    if (!__atomic_load_n(&depot->first, __ATOMIC_RELAXED) || !try_lock(&depot->is_held))
        return NULL;
    struct block *batch = depot->first;
    if (batch)
        depot->first = batch->next_batch;
    unlock(&depot->is_held);
    return batch;
}

/* The depot must be locked, and this unlocks it. */
static void leave_batch(struct depot *depot, struct block *batch)
{
    batch->next_batch = depot->first;
    depot->first = batch;
    unlock(&depot->is_held);
}

static bool take_spare_region(struct arena *arena, size_t bytes)
{
    if (!__atomic_load_n(&spare_regions.first, __ATOMIC_RELAXED) || !try_lock(&spare_regions.is_held))
        return false;
    struct block **link = &spare_regions.first;
    while (*link && (*link)->bytes < bytes)
        link = &(*link)->next;
    struct block *region = *link;
    if (region) {
        *link = region->next;
        arena->next = (char *)region;
        arena->end = arena->next + region->bytes;
    }
    unlock(&spare_regions.is_held);
    return region;
}

static bool new_region(struct arena *arena, size_t bytes)
{
    if (take_spare_region(arena, bytes))
        return true;
    size_t wanted = arena->region_bytes ? arena->region_bytes : FIRST_REGION;
    char *start = map(wanted);
    if (!start)
        return false;
    arena->next = start + ALIGNMENT;
    arena->end = start + wanted;
    arena->region_bytes = wanted < LARGEST_REGION ? 2 * wanted : wanted;
    return true;
}

/* What a thread still has when it ends goes to those that come later. */
static void give_up(void *ended)
{
    struct arena *arena = ended;
    for (unsigned size = 0; size < SIZES; size++) {
        struct bin *bin = &arena->bins[size];
        struct block *lists[] = {bin->free, bin->full_batch};
        for (int each = 0; each < 2; each++)
            if (lists[each]) {
                lock(&batches[size].is_held);
                leave_batch(&batches[size], lists[each]);
                *bin = (struct bin){0};
            }
    }
    if (arena->end - arena->next >= PAGE) {
        struct block *region = (struct block *)arena->next;
        region->bytes = arena->end - arena->next;
        lock(&spare_regions.is_held);
        region->next = spare_regions.first;
        spare_regions.first = region;
        unlock(&spare_regions.is_held);
    }
    arena->next = arena->end = NULL;
    arena->is_watched = false;
}

__attribute__((constructor(101))) static void watch_thread_exits(void)
{
    at_thread_exit.has_key = !pthread_key_create(&at_thread_exit.key, give_up);
}

/* Called on every slow path by which an arena comes to hold something. */
static void give_up_at_exit(struct arena *arena)
{
    if (arena == &own_arena && !arena->is_watched && at_thread_exit.has_key)
        arena->is_watched = !pthread_setspecific(at_thread_exit.key, arena);
}

/* Refills an empty bin, or else allows it to cut more blocks. */
static __attribute__((noinline)) void restock(struct arena *arena, unsigned size)
{
    struct bin *bin = &arena->bins[size];
    give_up_at_exit(arena);
    bin->free = bin->full_batch ? bin->full_batch : take_batch(size);
    bin->full_batch = NULL;
    bin->room = bin->free ? 0 : batch_length(size);
    bin->fresh = bin->free ? 0 : batch_length(size);
}

/* Starts a new batch in a bin that has no room. */
static __attribute__((noinline)) void make_room(struct arena *arena, unsigned size)
{
    struct bin *bin = &arena->bins[size];
    give_up_at_exit(arena);
    if (bin->free) {
        if (bin->full_batch) {
            if (!try_lock(&batches[size].is_held))
                return;
            leave_batch(&batches[size], bin->full_batch);
        }
        bin->full_batch = bin->free;
        bin->free = NULL;
        bin->fresh = 0;
    }
    bin->room = batch_length(size);
}
