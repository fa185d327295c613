/* The known answers of the audit's sieve, without Python. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "recount/recount.h"

enum { START = 1000001, ROW_BYTES = 9000000 / 16, PRIMES = 664579 - 78498 /* OEIS A006880 */ };

static uint8_t sieved[ROW_BYTES], code[PRIMES * MOST_CODE_BYTES];
static uint64_t primes[PRIMES];
static GapLength table[GAP_LENGTHS];

int main(void) {
    const uint8_t start[] = {0, START >> 16, START >> 8 & 255, START & 255}, stride[] = {0, 0, 0, 2};
    Row row = {memset(sieved, 255, ROW_BYTES), ROW_BYTES};
    bool sound = strike_row(row, (Digits){start, 4}, (Digits){stride, 4}, 1000);
    test_row(row, START, 2);
    sound &= count_row(row) == PRIMES;
    if (sound) {
        list_row(row, START, 2, primes);
        Numbers later = {primes + 1, PRIMES - 1};
        uint64_t ends[2];
        /* OEIS A007508 and A002386. */
        sound &= tally_gaps(later, primes[0], table) && table[2].count == 58980 - 8169;
        sound &= list_wide_gaps(later, primes[0], 154, ends) == 2 && ends[0] == 4652353;
        sound &= write_code(later, primes[0], 1, code) == PRIMES - 1 && code[0] == (1000033 - 1000003) / 2;
    }
    /* Of the numbers below 30030, 5760 share no factor with it. */
    const uint8_t all_but_zero[13] = {0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    const Allowed tables[] = {{all_but_zero, 2}, {all_but_zero, 3},  {all_but_zero, 5},
                              {all_but_zero, 7}, {all_but_zero, 11}, {all_but_zero, 13}};
    Found found = {0};
    sound &= lift_terms(tables, 2, 6, 30030 * 10, &found) && found.count == 5760 * 10;
    free(found.terms);
    sound &= is_prime(UINT64_MAX - 58) && !is_prime(UINT64_C(3825123056546413051));
    puts(sound ? "recount: ok" : "recount: WRONG");
    return !sound;
}
