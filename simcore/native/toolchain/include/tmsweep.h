/* Transactions on tmsweep's simulated machine. */
#ifndef TMSWEEP_H
#define TMSWEEP_H

#include <tmsweep/hints.h>

/* An abort restores registers and memory, and execution goes on from the outermost begin. */
#define tm_begin() TMSWEEP_DO(TMSWEEP_BEGIN)
#define tm_commit() TMSWEEP_DO(TMSWEEP_COMMIT)
#define tm_retry() TMSWEEP_DO(TMSWEEP_RETRY)

/* Takes the cache line of an address out of the transaction's read set. */
#define tm_release(address) TMSWEEP_TELL(TMSWEEP_RELEASE, (const volatile void *)(address))

/* Only what runs between these is measured. Without them, all of main is. */
#define tm_timed_begin() TMSWEEP_DO(TMSWEEP_TIMED_BEGIN)
#define tm_timed_end() TMSWEEP_DO(TMSWEEP_TIMED_END)

/* The run's setting `threads`. */
#define tm_threads() ((int)TMSWEEP_ASK(TMSWEEP_THREADS, 1))

#endif
