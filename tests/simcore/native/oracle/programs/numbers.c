/* Printing and parsing floats, libm, the floating-point environment, and arithmetic wider than a register. */
#include <fenv.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static volatile double samples[] = {0.0, -0.0, 0.1, -2.5, 1.0 / 3, 12345.678, 1e22, -1e-310, DBL_MAX, INFINITY, NAN};
static double (*const unary[])(double) = {sin, cos, tan, atan, exp, expm1, log, log2, sqrt, cbrt, tanh, erf,
                                          lgamma, floor, ceil, round, rint};
static float (*const unary_single[])(float) = {sinf, expf, logf, sqrtf, atanf, truncf};
static double (*const binary[])(double, double) = {pow, atan2, hypot, fmod, remainder, fmin, fmax, nextafter};

static void print_and_parse(void) {
    for (size_t i = 0; i < COUNT(samples); i++) {
        char text[40];
        snprintf(text, sizeof text, "%.17g", samples[i]);
        printf("%s %.3f %e %a %a\n", text, samples[i], samples[i], strtod(text, NULL), strtof(text, NULL));
    }
}

static void call_libm(void) {
    for (size_t i = 0; i < COUNT(samples); i++) {
        for (size_t f = 0; f < COUNT(unary); f++) printf("%a ", unary[f](samples[i]));
        for (size_t f = 0; f < COUNT(unary_single); f++) printf("%a ", unary_single[f](samples[i]));
        for (size_t f = 0; f < COUNT(binary); f++) printf("%a ", binary[f](samples[i], samples[(i + 3) % COUNT(samples)]));
        printf("%a\n", fma(samples[i], samples[2], samples[4]));
    }
}

static void change_rounding(void) {
    static const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};
    for (size_t m = 0; m < COUNT(modes); m++) {
        fesetround(modes[m]);
        for (size_t i = 0; i < COUNT(samples); i++) {
            feclearexcept(FE_ALL_EXCEPT);
            volatile double quotient = samples[i] / samples[2];
            volatile float narrow = quotient;
            volatile long whole = lrint(samples[i]);
            int flags = fetestexcept(FE_ALL_EXCEPT);
            printf("%a %a %ld %x\n", quotient, narrow, whole, flags);
        }
    }
}

static void divide_wide(void) {
    uint64_t state = 1;
    for (int i = 0; i < 64; i++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        uint64_t divisor = (state * state >> i) | 1;
        printf("%" PRIu64 " %" PRIu64 " %" PRId64 " %" PRId64 " %.0f %.20Lg\n", state / divisor, state % divisor,
               (int64_t)state / (int64_t)divisor, (int64_t)state % (int64_t)divisor, (double)state,
               (long double)state / divisor);
    }
}

int main(void) {
    print_and_parse();
    call_libm();
    change_rounding();
    divide_wide();
    printf("root of two %.15f\n", sqrt(2 + samples[0]));
    return 0;
}
