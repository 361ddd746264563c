/* What STAMP expects of a simulator when it is built with -DSIMULATOR. */
#ifndef TMSWEEP_SIMAPI_H
#define TMSWEEP_SIMAPI_H

#include <stdio.h>
#include <tmsweep.h>

#define goto_sim() tm_timed_begin()
#define goto_real() tm_timed_end()
#define inSimulation ((int)TMSWEEP_ASK(TMSWEEP_IS_TIMED, 0))
#define Sim_GetNumCpus() tm_threads()

#define Sim_Print printf
#define Sim_Print0 printf
#define Sim_Print1 printf
#define Sim_Print2 printf
#define Sim_Print3 printf

/* A program without a main starts here. */
#ifdef __cplusplus
extern "C" void mainX(int argc, const char **argv, const char **envp);
#endif

#endif
