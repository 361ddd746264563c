/* Compares the string routines with loops over bytes, at every alignment and beside unmapped pages. */

#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>

enum { PAGE = 4096, ROOM = 48 };

static int sign(int value) { return (value > 0) - (value < 0); }
static char pattern(int index) { return 100 + index; }

static void moving(char *area, int to, int from, int size)
{
    for (int way = 0; way < 3; way++) {
        if (way == 1 && to < from + size && from < to + size)
            continue;
        for (int index = 0; index < ROOM; index++)
            area[index] = pattern(index);
        assert(area + to == (way == 2 ? memset(area + to, -2, size) : (way ? memcpy : memmove)(area + to, area + from, size)));
        for (int index = 0; index < ROOM; index++)
            assert(area[index] == (index < to || index >= to + size ? pattern(index) : way == 2 ? (char)-2 : pattern(index - to + from)));
    }
}

static void comparing(char *left, char *right, int size)
{
    for (int index = 0; index < size; index++)
        left[index] = right[index] = pattern(index);
    left[size] = right[size] = 0;
    assert(strlen(left) == size && !strcmp(left, right) && !strncmp(left, right, 99) && !memcmp(left, right, size + 1));
    for (int at = 0; at < size; at++) {
        for (int other = 0; other < 256; other += 255) {
            int order = other ? -1 : 1;
            right[at] = other;
            assert(sign(strcmp(left, right)) == order && sign(strcmp(right, left)) == -order);
            assert(sign(memcmp(left, right, size)) == order && bcmp(left, right, size));
            assert(sign(strncmp(left, right, at + 1)) == order && !strncmp(left, right, at) && !memcmp(left, right, at));
        }
        left[at] = right[at] = 0, right[at + 1]++;
        assert(!strcmp(left, right) && memcmp(left, right, size + 1));
        left[at] = right[at] = pattern(at), right[at + 1]--;
    }
}

static char *page_alone(void)
{
    char *three = mmap(NULL, 3 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(three + PAGE, PAGE, PROT_READ | PROT_WRITE);
    return three + PAGE;
}

int main(void)
{
    char *one = page_alone(), *other = page_alone();
    for (int first = 0; first < 4; first++)
        for (int second = 0; second < 4; second++)
            for (int size = 0; size <= 24; size++) {
                moving(one, first, second, size);
                moving(one + PAGE - ROOM, first, ROOM - size - second, size);
                moving(one + PAGE - ROOM, ROOM - size - second, first, size);
                if (size < 14)
                    comparing(one + PAGE - 1 - size - first, other + PAGE - 1 - size - second, size);
            }
    puts("done");
}
