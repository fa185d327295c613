/* Sums the leaves of an interval, one segment at a time. Each leaves_*.c compiles it for its instruction set,
 * and names the result by defining SUM_LEAVES. */
#include <stdlib.h>

#include "crossing.h"

enum { BATCH = 512, LEAST_WORDS = 1 << 12, MOST_WORDS = 1 << 16, WORDS_A_LOOKUP = 24 };

/* The hard leaves of one prime p that are still to come: n / m, for m in (least, top]. */
typedef struct {
    Wide n;
    uint32_t least, top;
} Branch;

typedef struct {
    const Tables *tables;
    Wide x;
    uint64_t root, low, high; /* The square root of x, and the segment. */
    size_t words, capacity;
    uint32_t small, hard, sieving; /* How many primes lie below sqrt(y), have hard leaves, and are used. */
    Counted sieve;
    uint64_t *window; /* A second sieve, for the primes above y. */
    uint64_t *phi;    /* phi[b] is phi(low - 1, b). */
    Multiple *multiples;
    Branch *branches;
    Sum sum;
} Run;

/* Writes n / m - low for each m. The quotient in doubles, rounded, is right or one too large, and the low
 * 32 bits of the remainder tell which. */
static void divide_all(Wide n, const uint32_t *restrict divisors, size_t count, uint64_t low,
                       uint32_t *restrict offsets) {
    double real = n >> 63 ? (double)n : (double)(int64_t)n;
    for (size_t i = 0; i < count; i++) {
        double shifted = real / (int32_t)divisors[i] + 0x1p52;
        uint64_t bits;
        memcpy(&bits, &shifted, sizeof bits);
        uint32_t quotient = bits;
        offsets[i] = quotient - (uint32_t)low - (((uint32_t)n - quotient * divisors[i]) >> 31);
    }
}

/* The sum of the segment's counts up to n / q, over the primes q with indices in (first, last]. */
static uint64_t look_up_primes(const Run *run, Wide n, uint32_t first, uint32_t last) {
    uint32_t offsets[BATCH];
    uint64_t sum = 0;
    for (; first < last; first += BATCH) {
        size_t count = smaller(BATCH, last - first);
        divide_all(n, run->tables->primes + first + 1, count, run->low, offsets);
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            sum += set_bits_to(run->tables, run->sieve, offsets[i]);
    }
    return sum;
}

static uint32_t count_between(const uint64_t *words, size_t first, size_t end) {
    uint64_t count = 0;
    for (size_t i = first; i < end; i++)
        count += __builtin_popcountll(words[i]);
    return count;
}

/* Counts to ascending offsets without a table, which is the quicker way for a few leaves. */
typedef struct {
    uint32_t word, count;
} Walk;

static inline uint32_t walk_to(const Run *run, Walk *walk, uint32_t offset) {
    uint32_t word = offset / WORD_SPAN;
    *walk = (Walk){word, walk->count + count_between(run->sieve.words, walk->word, word)};
    return walk->count +
           __builtin_popcountll(run->sieve.words[word] & run->tables->masks[offset % WORD_SPAN]);
}

/* The leaves of a prime below sqrt(y), where m is any squarefree number with larger primes only. */
static void add_composite_leaves(Run *run, int b, Wide n, uint32_t bottom, uint32_t top) {
    const int16_t *factors = run->tables->factors;
    size_t first = rank_of(bottom), end = rank_of(top);
    bool dense = (end - first) / 3 * WORDS_A_LOOKUP > run->words;
    if (dense)
        count_words(run->sieve, run->words);
    Walk walk = {0, 0};
    while (end > first) {
        uint32_t places[BATCH], divisors[BATCH], offsets[BATCH];
        size_t count = 0;
        for (size_t stop = end - smaller(BATCH, end - first); end > stop;) {
            places[count] = --end;
            count += abs(factors[end]) > b;
        }
        for (size_t i = 0; i < count; i++)
            divisors[i] = number_at(places[i]);
        divide_all(n, divisors, count, run->low, offsets);
        int64_t sum = 0, signs = 0;
        for (size_t i = 0; i < count; i++) {
            int64_t sign = factors[places[i]] >> 15 | 1;
            signs += sign;
            sum += sign * (dense ? set_bits_to(run->tables, run->sieve, offsets[i])
                                 : walk_to(run, &walk, offsets[i]));
        }
        run->sum -= sum + (Sum)signs * run->phi[b - 1];
    }
}

/* The hard leaves of a larger prime, where m is a prime too. */
static void add_prime_leaves(Run *run, uint32_t b, Wide n, uint32_t bottom, uint32_t top) {
    uint32_t first = primes_to(run->tables, bottom), last = primes_to(run->tables, top);
    run->sum += (Sum)(last - first) * run->phi[b - 1];
    if ((size_t)(last - first) * WORDS_A_LOOKUP > run->words) {
        count_words(run->sieve, run->words);
        run->sum += look_up_primes(run, n, first, last);
        return;
    }
    Walk walk = {0, 0};
    for (; last > first; last--)
        run->sum += walk_to(run, &walk, quotient_within(n, run->tables->primes[last], run->high) - run->low);
}

/* Sieves the segment to the end, and takes each prime's hard leaves just before it is crossed off. */
static void add_hard_leaves(Run *run) {
    const Tables *tables = run->tables;
    uint8_t *bytes = (uint8_t *)run->sieve.words;
    size_t size = 8 * run->words;
    copy_pattern(tables, bytes, run->low, size);
    uint32_t left = count_between(run->sieve.words, 0, run->words), b = PATTERN_PRIMES + 1;
    while (run->hard >= b && run->branches[run->hard].top <= run->branches[run->hard].least)
        run->hard--;
    for (; b <= run->hard; b++) {
        Branch *branch = &run->branches[b];
        uint32_t bottom = larger(branch->least, quotient_within(branch->n, run->high, branch->top));
        if (bottom < branch->top) {
            if (b <= run->small)
                add_composite_leaves(run, b, branch->n, bottom, branch->top);
            else
                add_prime_leaves(run, b, branch->n, bottom, branch->top);
            branch->top = bottom;
        }
        run->phi[b - 1] += left;
        left -= cross_and_count(bytes, size, tables->primes[b], &run->multiples[b]);
    }
    for (; b <= run->sieving; b++)
        cross_off(bytes, size, tables->primes[b], &run->multiples[b]);
}

/* The sum of pi(n / q) over the primes q in (bottom, top]. `below` turns the segment's count into pi. */
static Sum easy_sum(const Run *run, Wide n, uint32_t bottom, uint32_t top, uint64_t below) {
    if (bottom >= top)
        return 0;
    uint32_t first = primes_to(run->tables, bottom), last = primes_to(run->tables, top);
    return look_up_primes(run, n, first, last) + (Sum)(last - first) * below;
}

static void add_easy_leaves(Run *run, uint64_t below) {
    const Tables *tables = run->tables;
    uint64_t y = tables->y;
    uint32_t first = larger(run->small, primes_to(tables, root_of(run->low)));
    for (uint32_t b = first + 1; b <= tables->prime_count; b++) {
        uint64_t p = tables->primes[b];
        Wide n = run->x / p;
        uint64_t root = root_of(n), easy_end = quotient_within(n, p, y);
        uint64_t top = quotient_within(n, run->low, smaller(root, easy_end));
        if (top <= p)
            break;
        uint64_t bottom = larger(p, quotient_within(n, smaller(p * p, run->high), y));
        uint64_t mirrored = root < easy_end ? larger(bottom, quotient_within(n, easy_end, top)) : top;
        run->sum += easy_sum(run, n, bottom, mirrored, below) + 2 * easy_sum(run, n, mirrored, top, below);
    }
}

/* Takes away pi(x / p) for the primes p in (y, sqrt(x)]. */
static void subtract_semiprimes(Run *run, uint64_t below) {
    const Tables *tables = run->tables;
    uint64_t bottom = larger(tables->y, quotient_within(run->x, run->high, run->root));
    uint64_t top = quotient_within(run->x, run->low, run->root);
    if (bottom >= top)
        return;
    uint32_t sieving = primes_to(tables, root_of(top));
    for (uint64_t low = bottom - bottom % WORD_SPAN; low <= top; low += WORD_SPAN * run->capacity) {
        size_t words = smaller(run->capacity, (top - low) / WORD_SPAN + 1);
        copy_pattern(tables, (uint8_t *)run->window, low, 8 * words);
        for (uint32_t b = PATTERN_PRIMES + 1; b <= sieving; b++) {
            Multiple next = first_multiple(tables->primes[b], low);
            if (next.byte < 8 * words)
                cross_off((uint8_t *)run->window, 8 * words, tables->primes[b], &next);
        }
        for (size_t word = 0; word < words; word++) {
            for (uint64_t left = run->window[word]; left; left &= left - 1) {
                uint64_t p = low + number_at(64 * word + __builtin_ctzll(left));
                if (bottom < p && p <= top) {
                    uint64_t value = quotient_within(run->x, p, run->high);
                    run->sum -= below + set_bits_to(tables, run->sieve, value - run->low);
                }
            }
        }
    }
}

static void place_primes(Run *run) {
    uint64_t y = run->tables->y;
    for (uint32_t b = PATTERN_PRIMES + 1; b <= run->sieving; b++) {
        uint64_t p = run->tables->primes[b];
        run->multiples[b] = first_multiple(p, run->low);
        if (b > run->hard)
            continue;
        Wide n = run->x / p;
        uint64_t least_value = b <= run->small ? run->low : larger(run->low, p * p);
        run->branches[b] = (Branch){n, larger(p, y / p), quotient_within(n, least_value, y)};
    }
}

bool SUM_LEAVES(const Tables *tables, Wide x, uint64_t low, uint64_t high, Sum *sum) {
    Run run = {.tables = tables, .x = x, .root = root_of(x), .low = low, .capacity = LEAST_WORDS};
    uint64_t depth = root_of(quotient_within(x, tables->y, high));
    run.small = primes_to(tables, root_of(tables->y));
    run.sieving = larger(run.small, primes_to(tables, depth));
    run.hard = larger(run.small, primes_to(tables, smaller(depth, root_of(run.root))));
    /* A longer segment misses the cache more, but meets each prime less often. */
    while (run.capacity < MOST_WORDS && 24 * run.capacity < depth && low > run.root)
        run.capacity *= 2;
    run.sieve.words = aligned_alloc(64, run.capacity * sizeof *run.sieve.words);
    run.sieve.before = malloc(run.capacity * sizeof *run.sieve.before);
    run.window = malloc(run.capacity * sizeof *run.window);
    run.phi = malloc((run.sieving + 1) * sizeof *run.phi);
    run.multiples = malloc((run.sieving + 1) * sizeof *run.multiples);
    run.branches = malloc((run.hard + 1) * sizeof *run.branches);
    uint64_t unused, before = low ? quotient_within(x, tables->y, low - 1) : 0;
    bool ready = run.sieve.words && run.sieve.before && run.window && run.phi && run.multiples &&
                 run.branches && count_survivors(tables, before, run.sieving, run.phi, &unused);
    if (ready) {
        place_primes(&run);
        /* Every value that is looked up as pi lies above the sieving primes. */
        uint64_t below = run.phi[run.sieving] + run.sieving - 1;
        for (; run.low < high; run.low = run.high) {
            run.words = smaller(run.capacity, (high - run.low) / WORD_SPAN);
            run.high = run.low + WORD_SPAN * run.words;
            add_hard_leaves(&run);
            uint32_t found = count_words(run.sieve, run.words);
            if (run.low <= run.root)
                add_easy_leaves(&run, below);
            subtract_semiprimes(&run, below);
            below += found;
        }
        *sum = run.sum;
    }
    free(run.sieve.words);
    free(run.sieve.before);
    free(run.window);
    free(run.phi);
    free(run.multiples);
    free(run.branches);
    return ready;
}
