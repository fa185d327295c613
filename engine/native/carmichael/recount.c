/* A second search, for audits. It shares no arithmetic with the first: it works in integers alone, on n
 * rather than on R, and cuts its tree elsewhere. It lists a superset of the answer, with repeats; Python
 * factors it. */
#include "search.h"

enum {
    TOGETHER = 4,     /* Fermat tests in flight */
    INVERSIONS = 256, /* that share one run of Euclid's algorithm */
    LONGEST_WALK = 64,
};

typedef struct {
    const Query *query;
    Found *found;
    uint64_t moduli[TOGETHER];
    u128 numbers[TOGETHER];
    int waiting;
    u128 least[MOST_FACTORS + 1]; /* as in Tree */
} Recount;

/* For a, b, m < 2^80. */
static inline u128 times(u128 a, u128 b, u128 m) {
    if (!((a | b | m) >> 32))
        return (uint64_t)a * (uint64_t)b % (uint64_t)m;
    if (!((a | b) >> 64))
        return a * b % m;
    return ((a * (b >> 40) % m << 40) + a * (b & ((UINT64_C(1) << 40) - 1))) % m;
}

/* Returns g = gcd(x, m), and sets `inverse` so that x inverse = g (mod m). */
static uint64_t invert(uint64_t x, uint64_t m, uint64_t *inverse) {
    int64_t a = (int64_t)m, b = (int64_t)x, u = 0, v = 1;
    while (b) {
        int64_t whole = a / b, rest = a % b, w = u - whole * v;
        a = b;
        b = rest;
        u = v;
        v = w;
    }
    *inverse = (uint64_t)(u < 0 ? u + (int64_t)m : u);
    return (uint64_t)a;
}

static void list(Recount *recount, u128 n) {
    found_append(recount->found, (const uint64_t[]){(uint64_t)n, (uint64_t)(n >> 64)}, 2);
}

/* Tests 3^n = 3 (mod R), with the powers of 3 divided by 2^64 at each squaring as in Montgomery's method. */
static void test_waiting(Recount *recount) {
    uint64_t x[TOGETHER], one[TOGETHER], inverse[TOGETHER];
    const uint64_t *m = recount->moduli;
    for (int i = 0; i < TOGETHER; i++) {
        x[i] = one[i] = -m[i] % m[i];
        inverse[i] = 3 * m[i] ^ 2;
        for (int bits = 5; bits < 64; bits *= 2)
            inverse[i] *= 2 - m[i] * inverse[i];
    }
    for (int bit = bit_length(recount->query->stop) - 1; bit >= 0; bit--) {
        for (int i = 0; i < TOGETHER; i++) {
            uint64_t word = (uint64_t)(recount->numbers[i] >> (bit & 64));
            u128 square = (u128)x[i] * (x[i] * (1 + 2 * (word >> (bit & 63) & 1)));
            x[i] = (uint64_t)(square >> 64) + m[i] -
                   (uint64_t)((u128)((uint64_t)square * inverse[i]) * m[i] >> 64);
        }
    }
    for (int i = 0; i < recount->waiting; i++)
        if (x[i] % m[i] == 3 * one[i] % m[i])
            list(recount, recount->numbers[i]);
    recount->waiting = 0;
}

static void test(Recount *recount, u128 n, u128 cofactor) {
    /* Residues stay below 2 R if 12 R^2 < 2^64 R. */
    if (cofactor >> 60) {
        u128 x = 1;
        for (int bit = bit_length(n) - 1; bit >= 0; bit--)
            x = times(x, x, cofactor) * (n >> bit & 1 ? 3 : 1) % cofactor;
        if (x == 3)
            list(recount, n);
        return;
    }
    recount->moduli[recount->waiting] = (uint64_t)cofactor;
    recount->numbers[recount->waiting++] = n;
    if (recount->waiting == TOGETHER)
        test_waiting(recount);
}

/* The numbers n = P R with R = r (mod L). P is the product of `depth` primes, the least of them `bound`. */
typedef struct {
    u128 product, modulus, residue;
    uint64_t bound;
    unsigned depth;
} Family;

static void explore(Recount *recount, const Family *family);

/* Goes on with the next prime q, given s = r / q (mod L), for R in [least, most]. */
static void extend(Recount *recount, const Family *family, uint64_t q, uint64_t s, u128 least, u128 most) {
    if ((u128)s * q > most)
        return;
    u128 product = family->product, modulus = family->modulus;
    uint64_t m = q - 1, step = (uint64_t)residue(product * modulus, m);
    uint64_t excess = (uint64_t)residue(product * s - 1, m);
    if (least <= s && most < LONGEST_WALK * modulus * q) {
        for (u128 rest = s; rest * q <= most; rest += modulus) {
            if (!excess && (rest > 1 || family->depth > 1))
                test(recount, product * q * rest, rest);
            excess += step;
            excess -= excess >= m ? m : 0;
        }
        return;
    }
    uint64_t inverse, shared = invert(step, m, &inverse), period = m / shared;
    uint64_t turns = (m - excess) / shared * inverse % period;
    explore(recount, &(Family){product * q, modulus * period, s + turns * modulus, q, family->depth + 1});
}

/* Whether the next prime q puts a family into another share. */
static bool is_elsewhere(const Query *query, const Family *family, uint64_t q) {
    if (family->depth > 2 || in_share(query, family->product * q))
        return false;
    if (family->depth == 2)
        return is_heavy(query, family->product, family->modulus);
    uint64_t unused, shared = invert(q - 1, (uint64_t)family->modulus, &unused);
    return !is_heavy(query, family->product * q, family->modulus / shared * (q - 1));
}

static void extend_all(Recount *recount, const Family *family, size_t end, u128 least, u128 most) {
    const Query *query = recount->query;
    uint64_t modulus = (uint64_t)family->modulus;
    for (size_t at = 0; at < end;) {
        uint64_t primes[INVERSIONS], before[INVERSIONS], running = 1;
        int count = 0;
        for (; at < end && count < INVERSIONS; at++) {
            uint64_t q = query->primes[at];
            if (modulus % q == 0 || is_elsewhere(query, family, q))
                continue;
            primes[count] = q;
            before[count++] = running;
            running = (uint64_t)times(running, q, modulus);
        }
        invert(running, modulus, &running);
        running = (uint64_t)times(running, family->residue, modulus);
        while (count--) {
            extend(recount, family, primes[count], (uint64_t)times(running, before[count], modulus), least,
                   most);
            running = (uint64_t)times(running, primes[count], modulus);
        }
    }
}

static void explore(Recount *recount, const Family *family) {
    const Query *query = recount->query;
    u128 most = quotient(query->stop, family->product), modulus = family->modulus;
    if (family->residue > most || (query->factors && family->depth > query->factors))
        return;
    u128 least = query->start ? quotient(query->start - 1, family->product) + 1 : 0, first = family->residue;
    if (least > first)
        first += (quotient(least - first - 1, modulus) + 1) * modulus;
    if (first > most)
        return;
    /* R is at most the product of the odd primes below the bound, and has the factors that are missing. */
    u128 all = 1, others = 1, power = 1;
    for (size_t i = 0; i < query->prime_count && query->primes[i] < family->bound && all < most; i++)
        all *= query->primes[i];
    if (query->prime_count && family->bound <= query->primes[query->prime_count - 1] && all < most)
        most = all;
    for (unsigned i = 0; family->depth + i < query->factors; i++) {
        others = recount->least[i];
        power *= power < most ? family->bound : 1;
    }
    most = query->factors && power < most ? power : most;
    if (first > most || others > most)
        return;
    u128 count = quotient(most - first, modulus) + 1, top = quotient(most, others);
    top = top < family->bound ? top : family->bound - 1;
    bool stored = query->prime_count && top <= query->primes[query->prime_count - 1];
    if (!stored || count <= 4 + (uint64_t)top / (3 * (unsigned)bit_length(top))) {
        for (u128 rest = first; rest <= most; rest += modulus)
            if (family->depth > 1 || rest > family->bound)
                test(recount, family->product * rest, rest);
        return;
    }
    if (first == 1)
        list(recount, family->product);
    size_t end = 0;
    while (end < query->prime_count && query->primes[end] <= top)
        end++;
    extend_all(recount, family, end, least, most);
}

void recount_roots(const Query *query, const uint64_t *roots, size_t count, Found *found) {
    Recount recount = {.query = query, .found = found};
    for (int i = 0; i < TOGETHER; i++)
        recount.moduli[i] = 1;
    for (unsigned i = 0; i < query->factors; i++)
        recount.least[i] = least_cofactor(i);
    for (size_t i = 0; i < count; i++)
        explore(&recount, &(Family){roots[i], roots[i] - 1, 1, roots[i], 1});
    test_waiting(&recount);
}
