/* Known answers for the batch kernel, for machines without Python. */
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "batch/batch.h"

static int failures;

static void expect(const char *what, uint64_t found, uint64_t expected) {
    if (found != expected) {
        printf("%s: found %llu, expected %llu\n", what, (unsigned long long)found,
               (unsigned long long)expected);
        failures++;
    }
}

static size_t count_passing(const Backend *backend, Check check, uint64_t base, Progression line,
                            size_t count) {
    Numbers offsets = numbers_allocate(count, 1);
    for (size_t index = 0; index < count; index++)
        offsets.words[index] = index;
    expect("memory", batch_sift(backend, check, line, (Numbers){&base, 1, 1}, &offsets), true);
    free(offsets.words);
    return offsets.count;
}

/* There are 1229 primes below 10^4. The pseudoprimes are from OEIS A001567, A001262, A020229 and A217255. */
static void check_small_numbers(const Backend *backend) {
    enum { STOP = 10000, PRIMES = 1229 };
    Progression line = {(uint64_t[]){0}, (uint64_t[]){1}, 1};
    expect("Fermat, base 2", count_passing(backend, CHECK_FERMAT, 2, line, STOP), PRIMES + 22);
    expect("strong, base 2", count_passing(backend, CHECK_STRONG, 2, line, STOP), PRIMES + 5);
    expect("strong, base 3", count_passing(backend, CHECK_STRONG, 3, line, STOP), PRIMES + 6);
    expect("Lucas", count_passing(backend, CHECK_LUCAS, 2, line, STOP), PRIMES + 2);
    expect("Baillie-PSW", count_passing(backend, CHECK_BAILLIE_PSW, 2, line, STOP), PRIMES);
}

/* The first prime above 2^bits is 2^bits + gap (OEIS A013597). */
static void check_first_prime_above(const Backend *backend, int bits, size_t gap) {
    uint64_t start[MAX_WORDS] = {1};
    uint64_t step[MAX_WORDS] = {gap - 1};
    start[bits / WORD_BITS] |= UINT64_C(1) << bits % WORD_BITS;
    Progression line = {start, step, bits / WORD_BITS + 1};
    expect("2^bits + 1", count_passing(backend, CHECK_BAILLIE_PSW, 2, line, 1), 0);
    expect("the first prime", count_passing(backend, CHECK_BAILLIE_PSW, 2, line, 2), 1);
    expect("the first prime, base 3", count_passing(backend, CHECK_STRONG, 3, line, 2), 1);
}

/* Of the odd numbers below 10^4, division to 200 leaves the 100 up to 200 and the 1183 primes above. */
static void check_trial_division(const Backend *backend) {
    enum { COUNT = 5000 };
    static uint16_t places[COUNT];
    for (int place = 0; place < COUNT; place++)
        places[place] = (uint16_t)place;
    Numbers candidates = numbers_allocate(COUNT, 1);
    Numbers draws = numbers_allocate(COUNT, 1);
    Entropy entropy = {(const uint8_t *)places, sizeof places};
    draw_candidates((uint64_t[]){1}, (uint64_t[]){COUNT - 1}, entropy, &candidates, &draws);
    expect("memory", trial_divide(backend, 200, &candidates, &draws), true);
    expect("trial division", candidates.count, 100 + 1183);
    free(candidates.words);
    free(draws.words);
}

static void check_known_answers(const Backend *backend) {
    check_first_prime_above(backend, 64, 13);
    check_first_prime_above(backend, 256, 297);
    if (backend->max_bits > 512)
        check_first_prime_above(backend, 512, 75);
    if (backend->max_bits > 1024)
        check_first_prime_above(backend, 1024, 643);
    check_trial_division(backend);
}

#if HAVE_NEON_KERNEL
/* Compares with the integer kernel where every signed limb is near ±B/2: in one lane those of n, and in the
 * other those of R mod n, which is what a short exponent squares first. */
static void check_largest_limbs(const Backend *backend, int limbs) {
    int bits = limbs * backend->limb_bits, width = bits / WORD_BITS + 1;
    uint64_t n[2 * MAX_WORDS] = {0}, radix[MAX_WORDS] = {0}, found[2 * MAX_WORDS], expected[2 * MAX_WORDS];
    for (int bit = backend->limb_bits - 1; bit < bits - 4; bit += backend->limb_bits)
        n[bit / WORD_BITS] |= UINT64_C(1) << bit % WORD_BITS;
    radix[bits / WORD_BITS] = UINT64_C(1) << bits % WORD_BITS;
    words_subtract(radix, radix, n, width);
    words_divide(n + width, radix, width, 17);
    n[0] |= 1, n[width] = (n[width] - 1) | 1;
    n[(bits - 5) / WORD_BITS] |= UINT64_C(1) << (bits - 5) % WORD_BITS;
    Numbers moduli = {n, 2, width}, exponents = {(uint64_t[]){1023, 3}, 2, 1},
            bases = {(uint64_t[]){3, 5}, 2, 1};
    expect("memory", backend->powers(moduli, exponents, bases, (Numbers){found, 2, width}), true);
    expect("memory", backend_portable.powers(moduli, exponents, bases, (Numbers){expected, 2, width}), true);
    expect("the largest limbs", memcmp(found, expected, 2 * (size_t)width * sizeof *found) == 0, true);
}

/* Emulation is slow, so past 2,048 bits only the longest size is tried. */
static void check_doubles(const Backend *backend) {
    check_known_answers(backend);
    fesetround(FE_DOWNWARD);
    int most = (backend->max_bits + 4) / backend->limb_bits;
    for (int limbs = 2; limbs <= most; limbs++)
        if (limbs <= 48 || limbs == most)
            check_largest_limbs(backend, limbs);
    expect("the caller's rounding mode", fegetround(), FE_DOWNWARD);
    fesetround(FE_TONEAREST);
}
#endif

int main(void) {
    const Backend *backends[] = {&backend_portable, &backend_fused_portable, &backend_plain,
                                 &backend_paired_plain};
    for (int i = 0; i < 4; i++) {
        check_small_numbers(backends[i]);
        check_known_answers(backends[i]);
    }
#if HAVE_NEON_KERNEL
    check_small_numbers(&backend_fma49_neon);
    check_doubles(&backend_fma49_neon);
    check_doubles(&backend_fma47_neon);
    check_doubles(&backend_fma44_neon);
#endif
    puts(failures ? "batch: FAILED" : "batch: ok");
    return failures != 0;
}
