/* Transactions with a fallback lock of the program's own, for Intel's RTM or for Arm's TME. */

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <tmsweep.h>
#include <unistd.h>

#ifdef __RTM__
#include <x86intrin.h>
#define BEGIN _xbegin
#define STARTED _XBEGIN_STARTED
#define COMMIT _xend
#define CANCEL _xabort
#define TEST _xtest
#define PAUSE _mm_pause
#endif
#ifdef __ARM_FEATURE_TME
#include <arm_acle.h>
#define BEGIN __tstart
#define STARTED 0
#define COMMIT __tcommit
#define CANCEL __tcancel
#define TEST __ttest
#define PAUSE __yield
#endif

static volatile int lock __attribute__((aligned(64)));
static volatile int total __attribute__((aligned(64)));
static volatile char large[1 << 17] __attribute__((aligned(64)));
static unsigned all_statuses;

static void add(unsigned *statuses)
{
    for (int attempt = 0; attempt < 2; attempt++) {
        unsigned status = BEGIN(); /* the counter's */
        if (status == STARTED) {
            if (lock)
                CANCEL(0);
            total++;
            COMMIT();
            return;
        }
        *statuses |= status;
        while (lock)
            PAUSE();
    }
    while (__sync_lock_test_and_set(&lock, 1))
        PAUSE();
    total++;
    __sync_lock_release(&lock);
}

static void *count(void *unused)
{
    unsigned statuses = 0;
    for (int step = 0; step < 200; step++)
        add(&statuses);
    __sync_fetch_and_or(&all_statuses, statuses);
    return unused;
}

#define SHOW(name, body)                \
    do {                                \
        unsigned status = BEGIN();      \
        if (status == STARTED) {        \
            body;                       \
            COMMIT();                   \
            puts(name " committed");    \
        } else                          \
            printf(name " %x\n", status); \
    } while (0)

int main(void)
{
    int depth = 0;
    CANCEL(1);
    SHOW("cancel", total = 7; CANCEL(0x42));
    SHOW("inner", BEGIN(); CANCEL(0x80FF));
    SHOW("test", BEGIN(); depth = TEST(); COMMIT());
    SHOW("large", for (int at = 0; at < sizeof large; at += 64) large[at] = 1);
    SHOW("call", getpid());
    SHOW("deep", for (int n = 0; n < 300; n++) BEGIN(); for (int n = 0; n < 300; n++) COMMIT());
    printf("depth %d,%d\n", depth, (int)TEST());

    pthread_t threads[4];
    for (int each = 0; each < 4; each++)
        pthread_create(&threads[each], NULL, count, NULL);
    for (int each = 0; each < 4; each++)
        pthread_join(threads[each], NULL);
    printf("total %d\nstatuses %x\n", total, all_statuses);
}
