/* What the other headers are made of. Programs should not use it.
 *
 * Each request to the simulator is a hint, `slti x0, rs1, N`, which any other RISC-V machine ignores. */
#ifndef TMSWEEP_HINTS_H
#define TMSWEEP_HINTS_H

#define TMSWEEP_BEGIN 1
#define TMSWEEP_COMMIT 2
#define TMSWEEP_TRY 3 /* a begin that answers 0, or after an abort its status */
#define TMSWEEP_RETRY 4
#define TMSWEEP_CANCEL 5
#define TMSWEEP_DEPTH 6
#define TMSWEEP_RELEASE 7
#define TMSWEEP_TIMED_BEGIN 8
#define TMSWEEP_TIMED_END 9
#define TMSWEEP_THREADS 10
#define TMSWEEP_HAS_ONE_HEAP 11
#define TMSWEEP_IS_TIMED 12

/* The status of an abort. */
#define TMSWEEP_CAUSE(status) ((status) & 7)
#define TMSWEEP_CONFLICT 1
#define TMSWEEP_CAPACITY 2
#define TMSWEEP_FALLBACK_LOCK 3
#define TMSWEEP_INTERRUPT 4
#define TMSWEEP_MAY_SUCCEED 0x08
#define TMSWEEP_CANCELLED 0x10
#define TMSWEEP_WAS_INNER 0x20
#define TMSWEEP_TOO_DEEP 0x40
#define TMSWEEP_FAULT 0x80
#define TMSWEEP_CODE(status) ((status) >> 16)

/* A transaction is named by the line of its begin. So these are macros, and the line in each one's text
 * keeps the compiler from merging two of them into an instruction that has no line. */
#define TMSWEEP_QUOTE(text) #text
#define TMSWEEP_TEXT(source, hint, line) "slti x0, " source ", " TMSWEEP_QUOTE(hint) " # " TMSWEEP_QUOTE(line)

#define TMSWEEP_DO(hint) __extension__({ __asm__ __volatile__(TMSWEEP_TEXT("x0", hint, __LINE__) : : : "memory"); })

#define TMSWEEP_TELL(hint, value) \
    __extension__({ __asm__ __volatile__(TMSWEEP_TEXT("%0", hint, __LINE__) : : "r"(value) : "memory"); })

/* The answer arrives in a0, which keeps `otherwise` on any other machine. */
#define TMSWEEP_ASK(hint, otherwise)                                                                  \
    __extension__({                                                                                   \
        register unsigned tmsweep_answer __asm__("a0") = (otherwise);                                 \
        __asm__ __volatile__(TMSWEEP_TEXT("x0", hint, __LINE__) : "+r"(tmsweep_answer) : : "memory"); \
        tmsweep_answer;                                                                               \
    })

/* Without debug info of its own, a function's code counts as its caller's line. */
#define TMSWEEP_INLINE static __inline__ __attribute__((__always_inline__, __nodebug__, __unused__))

#endif
