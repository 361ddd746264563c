/* Intel's Restricted Transactional Memory. */
#ifndef TMSWEEP_RTMINTRIN_H
#define TMSWEEP_RTMINTRIN_H

#include <tmsweep/hints.h>

#define _XBEGIN_STARTED (~0u)
#define _XABORT_EXPLICIT (1 << 0)
#define _XABORT_RETRY (1 << 1)
#define _XABORT_CONFLICT (1 << 2)
#define _XABORT_CAPACITY (1 << 3)
#define _XABORT_DEBUG (1 << 4)
#define _XABORT_NESTED (1 << 5)
#define _XABORT_CODE(status) (((status) >> 24) & 0xFF)

TMSWEEP_INLINE unsigned tmsweep_rtm_status(unsigned status)
{
    unsigned cause = TMSWEEP_CAUSE(status), nested = status & TMSWEEP_WAS_INNER ? _XABORT_NESTED : 0;
    if (__builtin_expect(!status, 1))
        return _XBEGIN_STARTED;
    if (status & TMSWEEP_CANCELLED)
        return nested | _XABORT_EXPLICIT | TMSWEEP_CODE(status) << 24;
    return nested | (status & TMSWEEP_MAY_SUCCEED ? _XABORT_RETRY : 0)
        | (cause == TMSWEEP_CONFLICT || cause == TMSWEEP_FALLBACK_LOCK ? _XABORT_CONFLICT : 0)
        | (cause == TMSWEEP_CAPACITY ? _XABORT_CAPACITY : 0);
}

#define _xbegin() tmsweep_rtm_status(TMSWEEP_ASK(TMSWEEP_TRY, 0))

TMSWEEP_INLINE void _xend(void) { TMSWEEP_DO(TMSWEEP_COMMIT); }
TMSWEEP_INLINE void _xabort(unsigned code) { TMSWEEP_TELL(TMSWEEP_CANCEL, code & 0xFF); }
TMSWEEP_INLINE int _xtest(void) { return TMSWEEP_ASK(TMSWEEP_DEPTH, 0) != 0; }

#endif
