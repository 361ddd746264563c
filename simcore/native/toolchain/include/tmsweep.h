/* Transactions on tmsweep's simulated machine.
 *
 * Each operation is a hint, `slti x0, rs1, N`, which any other RISC-V machine ignores. They are macros so
 * that the debug info gives them the line of their caller, which names the transaction. */
#ifndef TMSWEEP_H
#define TMSWEEP_H

#define TMSWEEP_HINT_(number) __extension__({ __asm__ __volatile__("slti x0, x0, " #number : : : "memory"); })

#define TMSWEEP_TELL_(number, value) \
    __extension__({ __asm__ __volatile__("slti x0, %0, " #number : : "r"(value) : "memory"); })

/* The answer arrives in a0, which keeps `otherwise` on any other machine. */
#define TMSWEEP_ASK_(number, otherwise)                                                        \
    __extension__({                                                                            \
        register unsigned tmsweep_answer_ __asm__("a0") = (otherwise);                         \
        __asm__ __volatile__("slti x0, x0, " #number : "+r"(tmsweep_answer_) : : "memory");    \
        tmsweep_answer_;                                                                       \
    })

/* An abort restores registers and memory, and execution goes on from the outermost begin. */
#define tm_begin() TMSWEEP_HINT_(1)
#define tm_commit() TMSWEEP_HINT_(2)
#define tm_retry() TMSWEEP_HINT_(4)

/* Takes the cache line of an address out of the transaction's read set. */
#define tm_release(address) TMSWEEP_TELL_(7, (const volatile void *)(address))

/* Only what runs between these is measured. Without them, all of main is. */
#define tm_timed_begin() TMSWEEP_HINT_(8)
#define tm_timed_end() TMSWEEP_HINT_(9)

/* The run's setting `threads`. */
#define tm_threads() ((int)TMSWEEP_ASK_(10, 1))

#endif
