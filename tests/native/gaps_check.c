/* Known answers for the gap kernel, without Python. */
#include <stdio.h>

#include "gaps/gaps.h"

enum { CENTRES = 20, PERIOD = 60, FIRST = 30960, WIDTH = 100 };
static const uint64_t PRIMES[] = {2, 3, 5, 7, 11, 13, 97, 65537};

static ptrdiff_t keep_by_division(void *context, int64_t shift, uint64_t *turns, size_t count) {
    (void)context;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t n = FIRST + PERIOD * turns[i] + shift, factor = 2;
        while (n % factor)
            factor++;
        if (factor == n)
            turns[kept++] = turns[i];
    }
    return kept;
}

/* The only gap of 72 here is from 31397 to 31469 (OEIS A002386). */
static bool flags_the_maximal_gap(void) {
    uint64_t first = FIRST;
    uint8_t flags[CENTRES];
    Hunt hunt = {{&first, 1}, PERIOD, CENTRES, 72, 72, {PRIMES, 7}, 100, keep_by_division, NULL};
    bool right = flag_portable(&hunt, flags);
    for (size_t i = 0; right && i < CENTRES; i++)
        right = flags[i] == (FIRST + PERIOD * i == 31440);
    return right;
}

static bool marks_as_division_does(void) {
    const uint64_t first[] = {UINT64_MAX, 12345}, step = 1000003, turns[] = {0, 5, MAX_CENTRES - 1};
    uint8_t marks[3][WIDTH];
    mark_portable((Words){first, 2}, (Words){&step, 1}, (Words){turns, 3}, (Words){PRIMES, 8}, WIDTH,
                  (uint8_t *)marks);
    for (size_t k = 0; k < 3; k++)
        for (size_t place = 0; place < WIDTH; place++) {
            Wide n = ((Wide)first[1] << 64 | first[0]) + step * turns[k] + place;
            bool is_free = true;
            for (size_t i = 0; i < 8; i++)
                is_free &= n % PRIMES[i] != 0;
            if (marks[k][place] != is_free)
                return false;
        }
    return true;
}

int main(void) {
    bool right = flags_the_maximal_gap() && marks_as_division_does();
    puts(right ? "gaps: ok" : "gaps: a known answer is wrong");
    return !right;
}
