/* A spin lock that threads may take both inside transactions and outside them. */

#include <errno.h>
#include <stdbool.h>
#include <sys/syscall.h>
#include <tmsweep.h>
#include <unistd.h>

enum { LINE = 128 }; /* enough to keep shared records apart on any usual machine */

static inline bool try_lock(int *is_held) { return !__atomic_exchange_n(is_held, 1, __ATOMIC_ACQUIRE); }
static inline void unlock(int *is_held) { __atomic_store_n(is_held, 0, __ATOMIC_RELEASE); }

/* A transaction that spun would keep the holder from writing the lock, so it must abort. But one that runs
 * under a fallback lock must not, since undoing its writes would undo the holder's too. A futex wait aborts only
 * the first kind, and otherwise returns at once, because the lock never has this value. */
static __attribute__((noinline, unused)) void wait_until_free(int *is_held)
{
    enum { WAIT = 0, NEVER = 2 };
    int kept = errno;
    if (TMSWEEP_ASK(TMSWEEP_DEPTH, 0))
        syscall(SYS_futex, is_held, WAIT, NEVER, NULL);
    errno = kept;
    while (__atomic_load_n(is_held, __ATOMIC_RELAXED))
        continue;
}

static inline void lock(int *is_held)
{
    while (!try_lock(is_held))
        wait_until_free(is_held);
}
