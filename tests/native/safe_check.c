/* Known answers for the progression sieve, without Python. */
#include <stdio.h>

#include "safe/strike.h"

enum { LENGTH = 500 };

/* 2^96 - 1, and steps for both ways of inverting. */
static const uint8_t START[2 * DIGIT_BYTES] = {255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255};
static const uint8_t STEPS[] = {12, 24, 35, 254};
/* From the least prime allowed to the greatest. 22253377 divides the start. */
static const uint64_t PRIMES[] = {5, 7, 11, 13, 97, 257, 673, 65537, 22253377, 134217689};

static bool is_ruled_out(unsigned __int128 n, unsigned step, bool safe) {
    for (size_t i = 0; i < sizeof PRIMES / sizeof *PRIMES; i++)
        if (step % PRIMES[i] && n % PRIMES[i] <= safe)
            return true;
    return false;
}

static bool agrees_with_division(uint8_t step, bool safe) {
    uint8_t step_digit[DIGIT_BYTES] = {[DIGIT_BYTES - 1] = step};
    Progression line = {{START, 2}, {step_digit, 1}};
    uint8_t struck[LENGTH + 1] = {0};
    uint64_t places[LENGTH + 1];
    if (!strike(KERNEL_PORTABLE, &line, PRIMES, sizeof PRIMES / sizeof *PRIMES, safe, struck, LENGTH))
        return false;
    size_t count = list_unstruck(struck, LENGTH, places), seen = 0;
    for (size_t i = 0; i < LENGTH; i++) {
        unsigned __int128 n = ((unsigned __int128)1 << 96) - 1 + step * i;
        if (!is_ruled_out(n, step, safe) && (seen == count || places[seen++] != i))
            return false;
    }
    return seen == count;
}

int main(void) {
    for (size_t i = 0; i < sizeof STEPS; i++)
        if (!agrees_with_division(STEPS[i], false) || !agrees_with_division(STEPS[i], true)) {
            printf("safe: the sieve differs from division at the step %d\n", STEPS[i]);
            return 1;
        }
    puts("safe: ok");
    return 0;
}
