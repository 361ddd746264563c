/* Threads put a stream of keys into one hash set, to find out how many are distinct. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <tmsweep.h>

#ifndef BUCKETS
#define BUCKETS 16384
#endif
#define MAX_THREADS 64

struct node {
    unsigned key;
    struct node *next;
};

struct set {
    int size;
    struct node *buckets[BUCKETS];
};

static struct set seen;
static unsigned *keys;
static int key_count, threads;

static void insert(unsigned key)
{
    struct node **bucket = &seen.buckets[(key * 2654435761u >> 8) % BUCKETS];
    struct node *fresh = malloc(sizeof *fresh), *node;

    tm_begin();
    for (node = *bucket; node && node->key != key; node = node->next)
        continue;
    if (!node) {
        *fresh = (struct node){key, *bucket};
        *bucket = fresh;
        seen.size++;
    }
    tm_commit();
    if (node)
        free(fresh);
}

static void *work(void *argument)
{
    long id = (long)argument;

    for (int i = key_count * id / threads; i < key_count * (id + 1) / threads; i++)
        insert(keys[i]);
    return NULL;
}

static int count_nodes(void)
{
    int count = 0;

    for (int i = 0; i < BUCKETS; i++)
        for (struct node *node = seen.buckets[i]; node; node = node->next)
            count++;
    return count;
}

int main(int argc, char **argv)
{
    pthread_t workers[MAX_THREADS];

    threads = argc == 3 ? atoi(argv[1]) : 0;
    key_count = argc == 3 ? atoi(argv[2]) : 0;
    if (threads < 1 || threads > MAX_THREADS || key_count < 4 || key_count > 1000000) {
        fprintf(stderr, "usage: dedup THREADS KEYS, with 1 to 64 threads and 4 to 1000000 keys\n");
        return 2;
    }
    int distinct = key_count - key_count / 4;
    keys = malloc(key_count * sizeof *keys);
    for (int i = 0; i < key_count; i++)
        keys[i] = i % distinct;
    for (int i = key_count - 1; i > 0; i--) {
        int other = rand() % (i + 1);
        unsigned key = keys[i];
        keys[i] = keys[other];
        keys[other] = key;
    }

    tm_timed_begin();
    for (long id = 0; id < threads; id++)
        pthread_create(&workers[id], NULL, work, (void *)id);
    for (int id = 0; id < threads; id++)
        pthread_join(workers[id], NULL);
    tm_timed_end();

    printf("%d of %d keys are distinct\n", seen.size, key_count);
    return seen.size != distinct || count_nodes() != distinct;
}
