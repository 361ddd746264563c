/* What STAMP expects of the hardware when it is built with -DHTM. */
#ifndef TMSWEEP_TMAPI_H
#define TMSWEEP_TMAPI_H

#include <tmsweep.h>

#define TM_BeginClosed() tm_begin()
#define TM_EndClosed() tm_commit()
#define _TM_Abort() tm_retry()
#define TM_Release(address) tm_release(address)

#endif
