/* A spin lock that threads may take both inside transactions and outside them. */

#include <stdbool.h>
#include <tmsweep.h>

enum { LINE = 128 }; /* enough to keep shared records apart on any usual machine */

static inline bool try_lock(int *is_held) { return !__atomic_exchange_n(is_held, 1, __ATOMIC_ACQUIRE); }
static inline void unlock(int *is_held) { __atomic_store_n(is_held, 0, __ATOMIC_RELEASE); }

static inline void lock(int *is_held)
{
    while (!try_lock(is_held)) {
        /* A transaction that waited here would keep the holder from writing the lock. */
        if (TMSWEEP_ASK(TMSWEEP_DEPTH, 0))
            tm_retry();
        while (__atomic_load_n(is_held, __ATOMIC_RELAXED))
            continue;
    }
}
