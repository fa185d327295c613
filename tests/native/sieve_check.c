/* Known answers for the portable sieve, through every regime. They come from primesieve 11. */
#include <inttypes.h>
#include <stdio.h>

#include "sieve/sieve.h"

enum { BLOCK_BYTES = 1024 };

typedef struct {
    uint64_t start, length;
    int members;
    uint64_t count, last;
} Answer;

static const Answer ANSWERS[] = {
    {7, 42, 1, 12, 47},
    {7, 100000000, 1, 5761453, 100000007},
    {7, 10000000, 2, 58978, 9999971},
    {7, 10000000, 3, 17219, 9999161},
    {7, 10000000, 4, 898, 9973211},
    {7, 10000000, 5, 320, 9973207},
    {7, 10000000, 6, 18, 8741137},
    {1000000000000, 100000000, 1, 3618282, 1000099999993},
    {10000000000000000, 100000000, 1, 2714904, 10000000099999969},
};

static bool holds(const Answer *answer) {
    static uint64_t numbers[BLOCK_BYTES * 8];
    Sieve *sieve =
        sieve_open(answer->start, answer->start + answer->length, answer->members, KERNEL_PORTABLE);
    if (!sieve)
        return false;
    uint64_t count = 0;
    uint64_t last = 0;
    SieveStatus status;
    do {
        Block block;
        status = sieve_next(sieve, BLOCK_BYTES, &block);
        if (status == SIEVE_BLOCK && block.count) {
            sieve_list(sieve, &block, numbers);
            count += block.count;
            last = numbers[block.count - 1];
        }
    } while (status == SIEVE_BLOCK || status == SIEVE_BUSY);
    sieve_close(sieve);
    return status == SIEVE_END && count == answer->count && last == answer->last;
}

int main(void) {
    int failures = 0;
    for (size_t i = 0; i < sizeof ANSWERS / sizeof *ANSWERS; i++) {
        if (!holds(&ANSWERS[i])) {
            printf("sieve: wrong answer for size %d from %" PRIu64 "\n", ANSWERS[i].members,
                   ANSWERS[i].start);
            failures++;
        }
    }
    if (!failures)
        puts("sieve: all known answers hold");
    return failures != 0;
}
