/* The window sieve's known answers, without Python. */
#include <stdio.h>
#include <stdlib.h>

#include "window/window.h"

enum { DEPTH = 40000, SIZE = 16 };

typedef unsigned __int128 Wide;

static uint8_t half_gaps[DEPTH];
static size_t prime_count;

static uint32_t least_factor(Wide n, uint32_t limit) {
    for (uint32_t divisor = 2; divisor <= limit; divisor++)
        if (n % divisor == 0)
            return divisor;
    return 0;
}

static Natural natural(Wide value, uint8_t *bytes) {
    for (int k = 0; k < SIZE; k++)
        bytes[k] = value >> 8 * k;
    return (Natural){bytes, SIZE};
}

/* Sieves start + step * i, and its twin too if asked, on a wheel of 6. */
static size_t sieve(Wide start, Wide step, size_t members, uint64_t terms, uint32_t depth, uint64_t *found) {
    uint8_t bytes[3][SIZE];
    Natural stride = natural(step, bytes[2]);
    Form forms[] = {{natural(start, bytes[0]), stride}, {natural(start + 2, bytes[1]), stride}};
    uint64_t classes[6];
    size_t class_count = 0;
    for (uint64_t c = 0; c < 6; c++)
        if (!least_factor(start + step * c, 3) && (members == 1 || !least_factor(start + step * c + 2, 3)))
            classes[class_count++] = c;
    Window window = {forms, members, terms, 6, classes, class_count, half_gaps, prime_count, depth, 300};
    Rows rows;
    if (!window_sieve(&window, KERNEL_PORTABLE, &rows))
        exit(2);
    if (found)
        window_list(&window, &rows, found);
    free(rows.words);
    return rows.survivors;
}

static bool equals_trial_division(Wide start, Wide step) {
    enum { TERMS = 2000, SHALLOW = 9000 };
    static uint64_t found[TERMS];
    size_t count = sieve(start, step, 1, TERMS, SHALLOW, found), matched = 0;
    for (uint64_t term = 0; term < TERMS; term++)
        if (!least_factor(start + step * term, SHALLOW) && (matched == count || found[matched++] != term))
            return false;
    return count > 0 && matched == count;
}

/* The prime quadruplets from 10^6 to 10^7, by patterns alone. They are 11, 101 or 191 modulo 210. */
static size_t combed_quadruplets(void) {
    uint8_t bytes[5][SIZE];
    const int offsets[] = {0, 2, 6, 8};
    Form forms[4];
    for (int f = 0; f < 4; f++)
        forms[f] = (Form){natural(1000020 + offsets[f], bytes[f]), natural(1, bytes[4])};
    uint64_t classes[] = {11}, shifts[] = {0, 90, 180};
    Window window = {forms, 4, 8999980, 210, classes, 1, half_gaps, prime_count, 3162, 3162};
    Survivors found = {0};
    if (!window_comb(&window, KERNEL_PORTABLE, shifts, 3, &found))
        exit(2);
    free(found.terms);
    return found.count;
}

int main(void) {
    for (uint32_t n = 3, last = 1; n <= DEPTH; n += 2) {
        if (!least_factor(n, n < 200 ? n - 1 : 199)) {
            half_gaps[prime_count++] = (n - last) / 2;
            last = n;
        }
    }
    /* From 10^6 to 10^7, by OEIS A006880 and A007508. */
    bool sound = sieve(1000000, 1, 1, 9000000, 3162, NULL) == 664579 - 78498;
    sound &= sieve(1000000, 1, 2, 9000000, 3162, NULL) == 58980 - 8169;
    sound &= combed_quadruplets() == 899 - 166; /* OEIS A050258 */
    sound &= equals_trial_division((Wide)1 << 126, 1);
    sound &= equals_trial_division(((Wide)1 << 120) + 1, (((Wide)1 << 89) - 1) * 7 * 8191);
    puts(sound ? "window: ok" : "window: WRONG");
    return !sound;
}
