/* Arm's Transactional Memory Extension. */
#ifndef TMSWEEP_ARM_ACLE_H
#define TMSWEEP_ARM_ACLE_H

#include <stdint.h>
#include <tmsweep/hints.h>

#define _TMFAILURE_REASON 0x00007fffu
#define _TMFAILURE_RTRY 0x00008000u
#define _TMFAILURE_CNCL 0x00010000u
#define _TMFAILURE_MEM 0x00020000u
#define _TMFAILURE_IMP 0x00040000u
#define _TMFAILURE_ERR 0x00080000u
#define _TMFAILURE_SIZE 0x00100000u
#define _TMFAILURE_NEST 0x00200000u
#define _TMFAILURE_DBG 0x00400000u
#define _TMFAILURE_INT 0x00800000u
#define _TMFAILURE_TRIVIAL 0x01000000u

TMSWEEP_INLINE uint64_t tmsweep_tme_status(unsigned status)
{
    unsigned cause = TMSWEEP_CAUSE(status), retry = status & TMSWEEP_MAY_SUCCEED ? _TMFAILURE_RTRY : 0;
    if (__builtin_expect(!status, 1))
        return 0;
    if (status & TMSWEEP_CANCELLED) /* the code's top bit is the retry bit */
        return _TMFAILURE_CNCL | TMSWEEP_CODE(status);
    if (status & TMSWEEP_TOO_DEEP)
        return retry | _TMFAILURE_NEST;
    if (status & TMSWEEP_FAULT)
        return retry | _TMFAILURE_ERR;
    if (cause == TMSWEEP_CONFLICT || cause == TMSWEEP_FALLBACK_LOCK)
        return retry | _TMFAILURE_MEM;
    if (cause == TMSWEEP_CAPACITY)
        return retry | _TMFAILURE_SIZE;
    return retry | (cause == TMSWEEP_INTERRUPT ? _TMFAILURE_INT : _TMFAILURE_IMP);
}

#define __tstart() tmsweep_tme_status(TMSWEEP_ASK(TMSWEEP_TRY, 0))

TMSWEEP_INLINE void __tcommit(void) { TMSWEEP_DO(TMSWEEP_COMMIT); }
TMSWEEP_INLINE void __tcancel(uint64_t code) { TMSWEEP_TELL(TMSWEEP_CANCEL, (unsigned)code & 0xFFFF); }
TMSWEEP_INLINE uint64_t __ttest(void) { return TMSWEEP_ASK(TMSWEEP_DEPTH, 0); }
TMSWEEP_INLINE void __yield(void) { __asm__ __volatile__("nop" : : : "memory"); }

#endif
