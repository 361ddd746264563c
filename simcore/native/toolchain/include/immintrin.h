/* The part of Intel's intrinsics that transactions and their fallback locks use. */
#ifndef TMSWEEP_IMMINTRIN_H
#define TMSWEEP_IMMINTRIN_H

#include <rtmintrin.h>

/* RISC-V's own `pause` is this fence, which orders nothing. */
TMSWEEP_INLINE void _mm_pause(void) { __asm__ __volatile__(".insn i 0x0F, 0, x0, x0, 0x010" : : : "memory"); }
TMSWEEP_INLINE void _mm_mfence(void) { __atomic_thread_fence(__ATOMIC_SEQ_CST); }
TMSWEEP_INLINE void _mm_lfence(void) { __atomic_thread_fence(__ATOMIC_ACQUIRE); }
TMSWEEP_INLINE void _mm_sfence(void) { __atomic_thread_fence(__ATOMIC_RELEASE); }

#endif
