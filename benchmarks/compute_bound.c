/* Four small computations, for the simulator and for the host alike. Each prints a checksum. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SIDE = 32, KEYS = 4096, BYTES = 8192, BODIES = 128 };

static uint32_t seed = 1;
static uint32_t next(void) { return (seed = seed * 1664525 + 1013904223) >> 8; }

static uint32_t matrices(void) {
    static double left[SIDE][SIDE], right[SIDE][SIDE], product[SIDE][SIDE];
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++)
            left[row][column] = next() % 16, right[row][column] = next() % 16;
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            double sum = 0;
            for (int inner = 0; inner < SIDE; inner++) sum += left[row][inner] * right[inner][column];
            product[row][column] = sum;
        }
    uint32_t row = next() % SIDE;
    return product[row][next() % SIDE];
}

static void quicksort(uint32_t *keys, int count) {
    if (count < 2) return;
    uint32_t pivot = keys[count / 2];
    int low = 0, high = count - 1;
    while (low <= high) {
        while (keys[low] < pivot) low++;
        while (keys[high] > pivot) high--;
        if (low <= high) {
            uint32_t key = keys[low];
            keys[low++] = keys[high];
            keys[high--] = key;
        }
    }
    quicksort(keys, high + 1);
    quicksort(keys + low, count - low);
}

static uint32_t sorting(void) {
    static uint32_t keys[KEYS];
    for (int index = 0; index < KEYS; index++) keys[index] = next();
    quicksort(keys, KEYS);
    return keys[KEYS / 3];
}

static uint32_t hashing(void) {
    static uint32_t table[256];
    static uint8_t bytes[BYTES];
    if (!table[1]) {
        for (int index = 0; index < 256; index++) table[index] = next() * 257;
        for (int index = 0; index < BYTES; index++) bytes[index] = next();
    }
    uint32_t hash = next();
    for (int index = 0; index < BYTES; index++) hash = table[(hash ^ bytes[index]) & 255] ^ hash >> 8;
    return hash;
}

static uint32_t bodies(void) {
    static struct { double x, y, z; } at[BODIES];
    for (int index = 0; index < BODIES; index++)
        at[index].x = next() % 1000, at[index].y = next() % 1000, at[index].z = next() % 1000;
    double energy = 0;
    for (int one = 0; one < BODIES; one++)
        for (int other = 0; other < one; other++) {
            double x = at[one].x - at[other].x, y = at[one].y - at[other].y, z = at[one].z - at[other].z;
            energy += 1 / sqrt(x * x + y * y + z * z + 1);
        }
    return energy * 1000;
}

int main(int argc, char **argv) {
    uint32_t (*compute)(void) = !strcmp(argv[1], "matrices") ? matrices
                                : !strcmp(argv[1], "sorting") ? sorting
                                : !strcmp(argv[1], "hashing") ? hashing
                                                              : bodies;
    uint32_t sum = 0;
    for (int round = atoi(argv[2]); round; round--) sum += compute();
    printf("%u\n", sum);
}
