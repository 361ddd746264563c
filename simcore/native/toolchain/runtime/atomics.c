/* Atomics wider than 32 bits, for which this processor has no instructions. The toolchain's own could wait for
 * ever for their lock inside a transaction. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "lock.h"

/* The compiler keeps these names for its built-in functions, so they are given by label. */
#define DEFINE(type, name, parameters)                                     \
    __attribute__((weak)) type name parameters __asm__("__atomic_" #name); \
    type name parameters

enum { LOCKS = 251 }; /* a prime, so that padded variables spread over all of them */

static struct {
    _Alignas(LINE) int is_held;
} locks[LOCKS];

static inline int *locked(const void *variable)
{
    int *is_held = &locks[(uintptr_t)variable / sizeof(uint64_t) % LOCKS].is_held;
    lock(is_held);
    return is_held;
}

#define UPDATE(type, name, parameters, change, result) \
    DEFINE(type, name, parameters)                     \
    {                                                  \
        int *is_held = locked(variable);               \
        uint64_t old = *variable;                      \
        change;                                        \
        unlock(is_held);                               \
        return (type)(result);                         \
    }

#define FETCH(name, new) UPDATE(uint64_t, name, (uint64_t *variable, uint64_t value), *variable = (new), old)

UPDATE(uint64_t, load_8, (uint64_t *variable), , old)
UPDATE(void, store_8, (uint64_t *variable, uint64_t value), *variable = value, old)
UPDATE(bool, compare_exchange_8, (uint64_t *variable, uint64_t *expected, uint64_t value),
       bool is_equal = old == *expected; is_equal ? (*variable = value) : (*expected = old), is_equal)
FETCH(exchange_8, value)
FETCH(fetch_add_8, old + value)
FETCH(fetch_sub_8, old - value)
FETCH(fetch_and_8, old & value)
FETCH(fetch_or_8, old | value)
FETCH(fetch_xor_8, old ^ value)
FETCH(fetch_nand_8, ~(old & value))

/* These serve every other size. */

DEFINE(void, load, (size_t size, void *variable, void *old))
{
    int *is_held = locked(variable);
    memcpy(old, variable, size);
    unlock(is_held);
}

DEFINE(void, store, (size_t size, void *variable, void *value))
{
    int *is_held = locked(variable);
    memcpy(variable, value, size);
    unlock(is_held);
}

DEFINE(void, exchange, (size_t size, char *variable, char *value, char *old))
{
    int *is_held = locked(variable);
    for (size_t index = 0; index < size; index++) { /* `value` and `old` may be the same */
        char byte = variable[index];
        variable[index] = value[index];
        old[index] = byte;
    }
    unlock(is_held);
}

DEFINE(bool, compare_exchange, (size_t size, void *variable, void *expected, void *value))
{
    int *is_held = locked(variable);
    bool is_equal = !memcmp(variable, expected, size);
    memcpy(is_equal ? variable : expected, is_equal ? value : variable, size);
    unlock(is_held);
    return is_equal;
}

DEFINE(bool, is_lock_free, (size_t size, void *variable))
{
    return (size == 1 || size == 2 || size == 4) && !((uintptr_t)variable % size);
}
