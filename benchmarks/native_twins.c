/* The programs of native.py, in C. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <tmsweep.h>

enum { LISTS = 64, LENGTH = 64, SEARCHES = 100000, SIDE = 96, PRODUCTS = 4, COUNTERS = 256, UPDATES = 400000 };

static struct node { int key, hits; struct node *next; } nodes[LISTS * LENGTH];
static double left[SIDE * SIDE], right[SIDE * SIDE], product[SIDE * SIDE];
static int counters[COUNTERS * 16];

static void *lists(void *argument) {
    int random = (int)argument + 1;
    for (int search = 0; search < SEARCHES / tm_threads(); search++) {
        random = (random * 75 + 74) % 65537;
        tm_begin();
        struct node *node = &nodes[random % LISTS * LENGTH];
        while (node->key != random / LISTS % LENGTH) node = node->next;
        if (search % 8 == 0) node->hits++;
        tm_commit();
    }
    return 0;
}

static void *matrices(void *argument) {
    for (int repeat = 0; repeat < PRODUCTS; repeat++)
        for (int row = (int)argument; row < SIDE; row += tm_threads())
            for (int column = 0; column < SIDE; column++) {
                double sum = 0;
                for (int inner = 0; inner < SIDE; inner++)
                    sum += left[row * SIDE + inner] * right[column * SIDE + inner];
                product[row * SIDE + column] += sum;
            }
    return 0;
}

static void *updates(void *argument) {
    int random = (int)argument + 1;
    for (int update = 0; update < UPDATES / tm_threads(); update++) {
        random = (random * 75 + 74) % 65537;
        tm_begin();
        counters[random % COUNTERS * 16]++;
        tm_commit();
    }
    return 0;
}

int main(int argc, char **argv) {
    pthread_t threads[64];
    for (int index = 0; index < LISTS * LENGTH; index++)
        nodes[index] = (struct node){index % LENGTH, 0, &nodes[index + 1]};
    for (int index = 0; index < SIDE * SIDE; index++) left[index] = right[index] = 1.0 / (index + 1);
    if (argc > 2) { /* a long set-up, and so many MiB that it touches */
        size_t size = atoi(argv[2]) << 20;
        char *volatile block = malloc(size + 1);
        memset(block, 1, size);
    }
    void *(*work)(void *) = !strcmp(argv[1], "lists") ? lists : !strcmp(argv[1], "matrices") ? matrices : updates;
    tm_timed_begin();
    for (int id = 1; id < tm_threads(); id++) pthread_create(&threads[id], 0, work, (void *)id);
    work(0);
    for (int id = 1; id < tm_threads(); id++) pthread_join(threads[id], 0);
    tm_timed_end();
}
