/* A part of a count once more, for audits. It shares only the formula with the other files: it sieves the odd
 * numbers, takes each leaf by itself, and divides in 128-bit integers. */
#include <stdlib.h>
#include <string.h>

#include "counting.h"

enum { SPAN = 1 << 21, ODDS = SPAN / 2, GROUP = 512, PRIME = INT16_MAX };

typedef struct {
    Wide x;
    uint64_t y, root, low, high;
    size_t count;     /* Of the primes up to y. */
    uint32_t *primes; /* From primes[1] = 2. */
    int16_t *odd;     /* For m = 2i + 1, mu(m) times its least prime, or times PRIME if that is smaller. */
    int64_t *phi;     /* phi[b] is phi(low - 1, b). */
    uint8_t *alive, *window;
    uint32_t *groups, *running; /* What is alive in each group, and up to each number. */
    Sum sum;
} Recount;

static uint64_t square_root(Wide n) {
    uint64_t root = 0;
    for (uint64_t bit = UINT64_C(1) << 63; bit; bit >>= 1)
        if ((Wide)(root | bit) * (root | bit) <= n)
            root |= bit;
    return root;
}

static uint64_t least(Wide a, Wide b) {
    return a < b ? a : b;
}

static uint64_t most(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

/* pi(n), for n up to y. */
static int64_t index_of(const Recount *r, uint64_t n) {
    size_t low = 0, high = r->count;
    while (low < high) {
        size_t middle = (low + high + 1) / 2;
        if (r->primes[middle] <= n)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static void factor_odd_numbers(Recount *r) {
    r->odd[0] = PRIME;
    r->primes[r->count = 1] = 2;
    /* Euler's sieve writes each composite once, from its least prime. 1 marks what is not yet written. */
    for (uint64_t m = 3; m <= r->y; m += 2)
        r->odd[m / 2] = 1;
    for (uint64_t m = 3; m <= r->y; m += 2) {
        if (r->odd[m / 2] == 1) {
            r->odd[m / 2] = -(int)least(m, PRIME);
            r->primes[++r->count] = m;
        }
        int sign = (r->odd[m / 2] > 0) - (r->odd[m / 2] < 0);
        for (size_t b = 2; b <= r->count && m * r->primes[b] <= r->y; b++) {
            bool repeated = (uint32_t)m % r->primes[b] == 0;
            r->odd[m * r->primes[b] / 2] = repeated ? 0 : -sign * (int)r->primes[b];
            if (repeated)
                break;
        }
    }
}

/* Writes phi(n, b) for each b up to `last` and returns pi(n), by Lucy's table. -1 if memory is short. */
static int64_t legendre(const Recount *r, uint64_t n, int64_t last, int64_t *phi) {
    uint64_t root = square_root(n);
    int64_t *small = calloc(2 * root + 3, sizeof *small);
    if (!small)
        return -1;
    int64_t *large = small + root + 1;
    for (uint64_t i = 1; i <= root; i++)
        small[i] = i - 1, large[i] = n / i - 1;
    for (int64_t b = 1; b <= (int64_t)r->count; b++) {
        uint64_t p = r->primes[b];
        if (p > root && b > last)
            break;
        for (uint64_t i = 1, end = least(root, n / p / p); i <= end;
             i += 2) /* After 2, only odd i are read. */
            large[i] -= (i * p <= root ? large[i * p] : small[n / (i * p)]) - (b - 1);
        for (uint32_t v = root; v >= p * p; v--)
            small[v] -= small[v / (uint32_t)p] - (b - 1);
        if (b <= last)
            phi[b] = n == 0 ? 0 : large[1] < b ? 1 : large[1] - b + 1;
    }
    int64_t pi = large[1];
    free(small);
    return pi;
}

static bool add_ordinary_leaves(Recount *r) {
    enum { PERIOD = 2 * 3 * 5 * 7 * 11 * 13 * 17 * 19 };
    uint32_t *table = calloc(PERIOD, sizeof *table);
    if (!table)
        return false;
    for (int b = 1; b <= PATTERN_PRIMES; b++)
        for (size_t i = 0; i < PERIOD; i += r->primes[b])
            table[i] = 1;
    table[0] = 0;
    for (size_t i = 1; i < PERIOD; i++)
        table[i] = table[i - 1] + !table[i];
    Sum each = table[PERIOD - 1];
    for (uint64_t m = 1; m <= r->y; m += 2)
        if (abs(r->odd[m / 2]) > 19)
            r->sum +=
                (r->odd[m / 2] > 0 ? 1 : -1) * (Sum)(r->x / m / PERIOD * each + table[r->x / m % PERIOD]);
    free(table);
    return true;
}

static bool add_closed_terms(Recount *r) {
    int64_t a = r->count, to_root = legendre(r, r->root, 0, NULL);
    r->sum += a - 1 + ((Sum)to_root * (to_root - 1) - (Sum)a * (a - 1)) / 2;
    for (int64_t b = index_of(r, square_root(r->y)) + 1; b <= a; b++) {
        Wide p = r->primes[b], n = r->x / p;
        uint64_t end = most(p, least(n / p, r->y));
        int64_t last = end == p ? b : index_of(r, end);
        r->sum += a - last;
        if (n / p / p >= end || end == p)
            continue;
        r->sum += (2 - b) * (last - index_of(r, most(p, n / p / p)));
        if (square_root(n) < end) {
            int64_t middle = index_of(r, square_root(n));
            r->sum += last * index_of(r, n / end) - middle * middle;
        }
    }
    return to_root >= 0 && add_ordinary_leaves(r);
}

/* The place of the first odd multiple of p above an even number. */
static uint64_t first_place(uint64_t p, uint64_t low) {
    return (((low / p + 1) | 1) * p - low) / 2;
}

/* The largest m up to y for which n / m is at least the value. */
static uint64_t last_divisor(const Recount *r, Wide n, uint64_t value) {
    return value ? least(n / value, r->y) : r->y;
}

static void add_hard_leaves(Recount *r, int64_t b) {
    uint64_t p = r->primes[b], place = 0;
    bool small = p * p <= r->y;
    Wide n = r->x / p;
    uint64_t top = last_divisor(r, n, small ? r->low : most(r->low, p * p));
    uint64_t bottom = most(most(p, r->y / p), last_divisor(r, n, r->high));
    if (top <= bottom)
        return;
    int64_t phi = r->phi[b - 1];
    for (uint64_t m = (top - 1) | 1; m > bottom; m -= 2) {
        if ((uint64_t)abs(r->odd[m / 2]) <= least(p, PRIME - 1))
            continue;
        uint64_t end = ((uint64_t)(n / m) - r->low + 1) / 2;
        for (; place + GROUP <= end; place += GROUP)
            phi += r->groups[place / GROUP];
        uint16_t rest = 0;
        for (uint64_t i = place; i < end; i++)
            rest += r->alive[i];
        r->sum += r->odd[m / 2] > 0 ? -(phi + rest) : phi + rest;
    }
}

static void sieve_segment(Recount *r, int64_t sieving) {
    uint64_t size = (r->high - r->low) / 2, left = size;
    uint8_t *restrict alive = r->alive;
    uint32_t *restrict groups = r->groups;
    memset(alive, 1, size);
    for (size_t i = 0; i < ODDS / GROUP; i++)
        groups[i] = GROUP;
    for (int64_t b = 2; b <= sieving; b++) {
        if (b > PATTERN_PRIMES)
            add_hard_leaves(r, b);
        r->phi[b - 1] += left;
        for (uint64_t p = r->primes[b], i = first_place(p, r->low); i < size; i += p) {
            left -= alive[i];
            groups[i / GROUP] -= alive[i];
            alive[i] = 0;
        }
    }
    r->running[0] = 0;
    for (size_t i = 0; i < size; i++)
        r->running[i + 1] = r->running[i] + alive[i];
}

static int64_t pi_in_segment(const Recount *r, uint64_t value, int64_t sieving) {
    return r->phi[sieving] + r->running[(value - r->low + 1) / 2] + sieving - 1;
}

static void add_easy_leaves(Recount *r, int64_t sieving) {
    for (size_t b = index_of(r, square_root(r->y)) + 1; b <= r->count && r->low <= r->root; b++) {
        Wide p = r->primes[b], n = r->x / p;
        if (n / p < most(p, r->low))
            break;
        uint64_t end = least(n / p, r->y), root = square_root(n), top = last_divisor(r, n, r->low);
        uint64_t bottom = most(p, last_divisor(r, n, least(p * p, r->high))), mirrored = least(n / end, r->y);
        top = least(top, least(root, end));
        for (int64_t i = top > bottom ? index_of(r, top) : 0; i && r->primes[i] > bottom; i--)
            r->sum +=
                (root < end && r->primes[i] > mirrored ? 2 : 1) * pi_in_segment(r, n / r->primes[i], sieving);
    }
}

static void subtract_semiprimes(Recount *r, int64_t sieving) {
    uint64_t bottom = most(r->y, least(r->x / r->high, r->root)),
             top = least(r->x / most(r->low, 1), r->root);
    for (uint64_t low = (bottom + 1) / 2 * 2; low < top; low += SPAN) {
        uint64_t size = least(ODDS, (top - low + 1) / 2);
        memset(r->window, 1, size);
        for (size_t b = 2; b <= r->count && (uint64_t)r->primes[b] * r->primes[b] <= top; b++)
            for (uint64_t p = r->primes[b], i = first_place(p, low); i < size; i += p)
                r->window[i] = 0;
        for (uint64_t i = 0; i < size; i++)
            if (r->window[i])
                r->sum -= pi_in_segment(r, r->x / (low + 2 * i + 1), sieving);
    }
}

static bool add_leaves(Recount *r, uint64_t high) {
    uint64_t end = least(high, r->x / r->y / 2 * 2 + 2);
    int64_t sieving = index_of(r, square_root(most(end - 1, r->y)));
    if (r->low >= end)
        return true;
    if (legendre(r, r->low ? r->low - 1 : 0, sieving, r->phi) < 0)
        return false;
    for (; r->low < end; r->low = r->high) {
        r->high = least(r->low + SPAN, end);
        sieve_segment(r, sieving);
        add_easy_leaves(r, sieving);
        subtract_semiprimes(r, sieving);
        r->phi[sieving] += r->running[(r->high - r->low) / 2];
    }
    return true;
}

bool recount_part(Wide x, uint32_t y, uint64_t low, uint64_t high, bool closed, Sum *sum) {
    size_t room = y / 8 + 1000; /* More than pi(y). */
    Recount r = {
        .x = x,
        .y = y,
        .root = square_root(x),
        .low = low,
        .primes = malloc(room * sizeof *r.primes),
        .odd = malloc((y / 2 + 1) * sizeof *r.odd),
        .phi = malloc(room * sizeof *r.phi),
        .alive = malloc(ODDS),
        .window = malloc(ODDS),
        .groups = malloc(ODDS / GROUP * sizeof *r.groups),
        .running = malloc((ODDS + 1) * sizeof *r.running),
    };
    bool done = r.primes && r.odd && r.phi && r.alive && r.window && r.groups && r.running;
    if (done) {
        factor_odd_numbers(&r);
        done = (!closed || add_closed_terms(&r)) && (low == high || add_leaves(&r, high));
    }
    *sum = r.sum;
    void *buffers[] = {r.primes, r.odd, r.phi, r.alive, r.window, r.groups, r.running};
    for (size_t i = 0; i < sizeof buffers / sizeof *buffers; i++)
        free(buffers[i]);
    return done;
}
