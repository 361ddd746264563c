/* malloc and its family. Each is weak, so a program may define its own. */

#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "arena.h"

#define WEAK __attribute__((weak))
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* A block's header is one of these. They are unlikely as data, so that `free` can tell a bad pointer. */
enum {
    SMALL = 0x5A11C000, /* plus its size's number */
    MAPPED = 0x5A11D000, /* the word before the header has the mapping's bytes */
    SHIFTED = 0x5A11E000, /* it lies inside another block, and the word before the header says how far */
};

static inline uint32_t *header(void *block) { return (uint32_t *)block - 1; }
static inline uint32_t *extent(void *block) { return (uint32_t *)block - 2; }
static inline uintptr_t free_mark(void *block) { return (uintptr_t)block ^ 0xF4EEB10C; }

ALWAYS_INLINE __attribute__((noreturn)) void refuse(const char *problem)
{
    write(STDERR_FILENO, problem, strlen(problem));
    abort();
}

static void *out_of_memory(void)
{
    errno = ENOMEM;
    return NULL;
}

static __attribute__((noinline)) void *allocate_large(size_t wanted)
{
    if (wanted > PTRDIFF_MAX - PAGE - ALIGNMENT)
        return out_of_memory();
    size_t bytes = (wanted + ALIGNMENT + PAGE - 1) & -PAGE;
    char *start = map(bytes);
    if (!start)
        return out_of_memory();
    *header(start + ALIGNMENT) = MAPPED;
    *extent(start + ALIGNMENT) = bytes;
    return start + ALIGNMENT;
}

ALWAYS_INLINE void *reuse(struct bin *bin)
{
    struct block *block = bin->free;
    bin->free = block->next;
    bin->room++;
    block->mark = 0;
    return block;
}

ALWAYS_INLINE void *cut(struct arena *arena, unsigned size)
{
    void *block = arena->next;
    arena->next += bytes_of(size);
    arena->bins[size].fresh--;
    *header(block) = SMALL + size;
    return block;
}

ALWAYS_INLINE bool has_space(struct arena *arena, unsigned size)
{
    return (size_t)(arena->end - arena->next) >= bytes_of(size);
}

static __attribute__((noinline)) void *allocate_slowly(struct arena *arena, unsigned size)
{
    struct bin *bin = &arena->bins[size];
    restock(arena, size);
    if (bin->free)
        return reuse(bin);
    return has_space(arena, size) || new_region(arena, bytes_of(size)) ? cut(arena, size) : out_of_memory();
}

ALWAYS_INLINE void *allocate_from(struct arena *arena, size_t wanted)
{
    if (wanted > LARGEST_SMALL - HEADER)
        return allocate_large(wanted);
    unsigned size = size_for(wanted + HEADER);
    struct bin *bin = &arena->bins[size];
    if (bin->free)
        return reuse(bin);
    return bin->fresh && has_space(arena, size) ? cut(arena, size) : allocate_slowly(arena, size);
}

ALWAYS_INLINE void keep(struct bin *bin, struct block *block)
{
    block->next = bin->free;
    block->mark = free_mark(block);
    bin->free = block;
    bin->room--;
}

/* The block that a pointer from any of these functions stands for. */
static struct block *checked(void *pointer)
{
    if (!((uintptr_t)pointer % ALIGNMENT)) {
        struct block *block = (void *)((char *)pointer - (*header(pointer) == SHIFTED ? *extent(pointer) : 0));
        if (*header(block) == MAPPED || *header(block) - SMALL < SIZES) {
            if (block->mark == free_mark(block))
                refuse("free or realloc: the block was already freed\n");
            return block;
        }
    }
    refuse("free or realloc: the pointer is not from malloc, or something overwrote the bytes before it\n");
}

static __attribute__((noinline)) void release_slowly(struct arena *arena, void *pointer)
{
    struct block *block = checked(pointer);
    if (*header(block) == MAPPED) {
        munmap((char *)block - ALIGNMENT, *extent(block));
        return;
    }
    unsigned size = *header(block) - SMALL;
    if (arena->bins[size].room <= 0)
        make_room(arena, size);
    keep(&arena->bins[size], block);
}

ALWAYS_INLINE void release_to(struct arena *arena, struct block *block)
{
    unsigned size = (uintptr_t)block % ALIGNMENT ? SIZES : *header(block) - SMALL;
    if (size < SIZES && arena->bins[size].room > 0 && block->mark != free_mark(block))
        keep(&arena->bins[size], block);
    else
        release_slowly(arena, block);
}

static __attribute__((noinline)) void *allocate_shared(size_t wanted)
{
    lock(&shared_arena_guard.is_held);
    void *block = allocate_from(&shared_arena, wanted);
    unlock(&shared_arena_guard.is_held);
    return block;
}

static __attribute__((noinline)) void release_shared(void *pointer)
{
    lock(&shared_arena_guard.is_held);
    release_to(&shared_arena, pointer);
    unlock(&shared_arena_guard.is_held);
}

void *__tmsweep_malloc(size_t wanted)
{
    return has_one_heap() ? allocate_shared(wanted) : allocate_from(&own_arena, wanted);
}

WEAK void *malloc(size_t wanted) __attribute__((alias("__tmsweep_malloc")));

WEAK void free(void *pointer)
{
    if (!pointer)
        return;
    if (has_one_heap())
        release_shared(pointer);
    else
        release_to(&own_arena, pointer);
}

WEAK void *calloc(size_t count, size_t each)
{
    size_t wanted;
    if (__builtin_mul_overflow(count, each, &wanted))
        return out_of_memory();
    if (wanted > LARGEST_SMALL && malloc == __tmsweep_malloc)
        return allocate_large(wanted); /* a new mapping is zero, and stays untouched */
    void *block = malloc(wanted);
    return block ? memset(block, 0, wanted) : NULL;
}

static size_t usable_bytes(void *pointer)
{
    void *block = checked(pointer);
    size_t bytes = *header(block) == MAPPED ? *extent(block) - ALIGNMENT : bytes_of(*header(block) - SMALL) - HEADER;
    return bytes - ((char *)pointer - (char *)block);
}

WEAK size_t malloc_usable_size(void *pointer) { return pointer ? usable_bytes(pointer) : 0; }

WEAK void *realloc(void *pointer, size_t wanted)
{
    if (!pointer)
        return malloc(wanted);
    size_t usable = usable_bytes(pointer);
    if (wanted <= usable && usable / 2 <= wanted + ALIGNMENT)
        return pointer;
    void *moved = malloc(wanted);
    if (moved) {
        memcpy(moved, pointer, wanted < usable ? wanted : usable);
        free(pointer);
    }
    return moved;
}

/* The C library's memalign, posix_memalign and valloc all call this. */
WEAK void *aligned_alloc(size_t alignment, size_t wanted)
{
    if (alignment & (alignment - 1)) {
        errno = EINVAL;
        return NULL;
    }
    if (alignment <= ALIGNMENT)
        return malloc(wanted);
    if (wanted > SIZE_MAX - alignment)
        return out_of_memory();
    char *block = __tmsweep_malloc(wanted + alignment - HEADER);
    size_t shift = -(uintptr_t)block & (alignment - 1);
    if (shift) {
        *header(block + shift) = SHIFTED;
        *extent(block + shift) = shift;
    }
    return block ? block + shift : NULL;
}
