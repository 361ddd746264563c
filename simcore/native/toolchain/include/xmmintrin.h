/* Programs include this for the same few functions. */
#include <immintrin.h>
