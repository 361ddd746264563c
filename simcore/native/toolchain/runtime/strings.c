/* Routines that the toolchain does a byte at a time on this target. These use aligned words, and may read
 * the rest of a word that holds a byte they were given. Each is weak, so a program may define its own. */

#include <stddef.h>
#include <stdint.h>

#define WEAK __attribute__((weak))

typedef unsigned char byte;
typedef uint32_t word;

enum { WORD = sizeof(word), ONES = 0x01010101, SHORT = 2 * WORD };

static inline unsigned misalignment(const void *address) { return (uintptr_t)address % WORD; }
static inline word has_zero_byte(word value) { return (value - ONES) & ~value & 0x80808080; }

/* The word that starts `shift` bits into `low` and ends in `high`. */
static inline word joined(word low, word high, unsigned shift) { return low >> shift | high << (32 - shift); }

static inline __attribute__((always_inline)) void copy_upwards(byte *to, const byte *from, size_t size)
{
    byte *end = to + size;
    if (size >= SHORT) {
        while (misalignment(to))
            *to++ = *from++;
        word *out = (word *)to, *last = (word *)(end - misalignment(end));
        const word *in = (const word *)(from - misalignment(from));
        unsigned shift = 8 * misalignment(from);
        from += (byte *)last - to;
        to = (byte *)last;
        if (shift) {
            for (word low = *in, high; out != last; low = high)
                *out++ = joined(low, high = *++in, shift);
        } else {
            for (word *stop = out + ((last - out) & ~3); out != stop; out += 4, in += 4)
                out[0] = in[0], out[1] = in[1], out[2] = in[2], out[3] = in[3];
            while (out != last)
                *out++ = *in++;
        }
    }
    while (to != end)
        *to++ = *from++;
}

static inline void copy_downwards(byte *start, const byte *source, size_t size)
{
    byte *to = start + size;
    const byte *from = source + size;
    if (size >= SHORT) {
        while (misalignment(to))
            *--to = *--from;
        word *out = (word *)to, *first = out - (to - start) / WORD;
        const word *in = (const word *)(from - misalignment(from));
        unsigned shift = 8 * misalignment(from);
        from -= to - (byte *)first;
        to = (byte *)first;
        if (shift) {
            for (word high = *in, low; out != first; high = low)
                *--out = joined(low = *--in, high, shift);
        } else {
            while (out != first)
                *--out = *--in;
        }
    }
    while (to != start)
        *--to = *--from;
}

WEAK void *memcpy(void *to, const void *from, size_t size)
{
    copy_upwards(to, from, size);
    return to;
}

WEAK void *memmove(void *to, const void *from, size_t size)
{
    if ((uintptr_t)to - (uintptr_t)from >= size)
        copy_upwards(to, from, size);
    else
        copy_downwards(to, from, size);
    return to;
}

WEAK void *memset(void *start, int value, size_t size)
{
    byte *to = start, *end = to + size;
    if (size >= SHORT) {
        while (misalignment(to))
            *to++ = value;
        word filling = (byte)value * (word)ONES, *out = (word *)to, *last = (word *)(end - misalignment(end));
        for (word *stop = out + ((last - out) & ~3); out != stop; out += 4)
            out[0] = out[1] = out[2] = out[3] = filling;
        while (out != last)
            *out++ = filling;
        to = (byte *)last;
    }
    while (to != end)
        *to++ = value;
    return start;
}

/* How many bytes of whole words are equal, from an aligned `left`. In text, a word with a zero ends them. */
static inline __attribute__((always_inline)) size_t
equal_words(const byte *left, const byte *right, size_t size, int is_text)
{
    const word *one = (const word *)left, *other = (const word *)(right - misalignment(right));
    const word *last = (const word *)((uintptr_t)left + (size & -WORD));
    unsigned shift = 8 * misalignment(right);
    if (!shift) {
        while (one != last && *one == *other && !(is_text && has_zero_byte(*one)))
            one++, other++;
    } else if (one != last) {
        word before = ((word)1 << shift) - 1; /* the bytes of `low` that come before those compared */
        for (word low = *other, high; one != last; one++, low = high) {
            if (is_text && has_zero_byte(low | before))
                break;
            if (*one != joined(low, high = *++other, shift) || (is_text && has_zero_byte(*one)))
                break;
        }
    }
    return (const byte *)one - left;
}

static inline __attribute__((always_inline)) int
compare(const byte *left, const byte *right, size_t size, int is_text)
{
    for (; size && misalignment(left); size--, left++, right++)
        if (*left != *right || (is_text && !*left))
            return *left - *right;
    size_t equal = equal_words(left, right, size, is_text);
    for (left += equal, right += equal, size -= equal; size; size--, left++, right++)
        if (*left != *right || (is_text && !*left))
            return *left - *right;
    return 0;
}

WEAK int memcmp(const void *left, const void *right, size_t size) { return compare(left, right, size, 0); }
WEAK int bcmp(const void *left, const void *right, size_t size) { return compare(left, right, size, 0); }

WEAK int strncmp(const char *left, const char *right, size_t size)
{
    return compare((const byte *)left, (const byte *)right, size, 1);
}

WEAK int strcmp(const char *left, const char *right)
{
    if (*left != *right) /* as most pairs do */
        return (byte)*left - (byte)*right;
    return compare((const byte *)left, (const byte *)right, SIZE_MAX, 1);
}

WEAK size_t strlen(const char *text)
{
    const char *end = text;
    for (; misalignment(end); end++)
        if (!*end)
            return end - text;
    while (!has_zero_byte(*(const word *)end))
        end += WORD;
    while (*end)
        end++;
    return end - text;
}
