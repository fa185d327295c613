/* Finds a node's children, with one next prime q in each lane.
 *
 * The candidates are R = first + k L, and n - 1 = A + k B with A = P first - 1 and B = P L. Three passes each
 * keep fewer primes: find the first k for which q divides R; look along k, k + q, ... for a place where q - 1
 * may divide n - 1; and solve for that place exactly. */
#include "tree.h"

enum {
    LONGEST_WALK = 96, /* steps that cost as much as Euclid's algorithm */
};

INLINE size_t keep(Branches *out, size_t kept, Mask mask, Lanes prime, Lanes index) {
    store_selected(out->prime + kept, mask, prime);
    store_selected(out->index + kept, mask, index);
    return kept + (size_t)__builtin_popcount(lane_bits(mask));
}

/* The first pass for a few primes: k = -first / L (mod q), by Euclid's algorithm modulo q. */
INLINE size_t first_multiples_singly(const Node *node, const uint32_t *primes, size_t count, Branches *out) {
    Parts first = parts_of(node->first);
    Lanes step = splat(to_double(node->step)), candidates = splat(to_double(node->count));
    size_t kept = 0;
    for (size_t i = 0; i < count; i += GROUP) {
        Lanes q[WAYS], reduced[WAYS];
        Modulus m[WAYS];
        Bezout inverse[WAYS];
        UNROLLED for (int w = 0; w < WAYS; w++) {
            q[w] = load_primes(primes + i + w * LANES);
            m[w] = modulus_of(q[w]);
            reduced[w] = reduce(step, m[w]);
        }
        euclid(q, reduced, inverse);
        UNROLLED for (int w = 0; w < WAYS; w++) {
            Lanes factor = -inverse[w].factor * inverse[w].gcd;
            Lanes k = non_negative(multiply_mod(reduce_parts(first, m[w]), factor, m[w], false), q[w]);
            Mask coprime = less(splat(1), inverse[w].period);
            kept = keep(out, kept, both(coprime, less(k, candidates)), q[w], k);
        }
    }
    return kept;
}

/* The first pass for many primes, by Montgomery's trick: one inversion modulo L gives S = r / q for them all,
 * where r = first mod L, and then q S = r + k L. Returns false if one of the primes divides L. */
INLINE bool first_multiples_together(const Node *node, const uint32_t *primes, size_t count, bool small,
                                     Branches *out, size_t *reached) {
    double before[BLOCK];
    Modulus m = modulus_of(splat(to_double(node->step)));
    Lanes running[WAYS], steps[WAYS];
    UNROLLED for (int w = 0; w < WAYS; w++) {
        running[w] = splat(1);
        steps[w] = m.value;
    }
    for (size_t i = count; i > 0; i -= GROUP) {
        UNROLLED for (int w = 0; w < WAYS; w++) {
            size_t at = i - GROUP + w * LANES;
            store(before + at, running[w]);
            running[w] = multiply_mod(running[w], load_primes(primes + at), m, small);
        }
    }
    Bezout inverse[WAYS];
    euclid(steps, running, inverse);
    u128 skipped = quotient(node->first, node->step);
    Lanes r = splat(to_double(node->first - skipped * node->step));
    UNROLLED for (int w = 0; w < WAYS; w++) {
        if (lane_bits(less(inverse[w].period, m.value)))
            return false;
        running[w] = multiply_mod(inverse[w].factor * inverse[w].gcd, r, m, false);
    }
    Parts shift = parts_of(skipped);
    Lanes candidates = splat(to_double(node->count));
    size_t kept = 0;
    for (size_t i = 0; i < count; i += GROUP) {
        UNROLLED for (int w = 0; w < WAYS; w++) {
            Lanes q = load_primes(primes + i + w * LANES);
            Lanes s = multiply_mod(running[w], load(before + i + w * LANES), m, small);
            running[w] = multiply_mod(running[w], q, m, small);
            Lanes k = rounded_product(multiply_add(q, s, -r), m.reciprocal);
            if (skipped) {
                Modulus prime = modulus_of(q);
                k = reduce(k - reduce_parts(shift, prime), prime);
            }
            k = non_negative(k, q);
            kept = keep(out, kept, both(less(splat(1), q), less(k, candidates)), q, k);
        }
    }
    *reached = kept;
    return true;
}

static size_t first_multiples(const Node *node, const uint32_t *table, size_t count, bool wide,
                              Branches *out) {
    /* A 1 stands for no prime. */
    uint32_t primes[BLOCK + PADDING];
    memcpy(primes, table, count * sizeof *table);
    for (size_t i = 0; i < GROUP; i++)
        primes[count + i] = 1;
    size_t padded = (count + GROUP - 1) / GROUP * GROUP;
    if (count <= 2 * GROUP)
        return first_multiples_singly(node, primes, padded, out);

    /* Small primes nearly always include a divisor of L. Among large ones it is quicker to try first. */
    bool small = !wide && !((node->step | node->head.bound) >> SMALL_BITS);
    Lanes step = splat(to_double(node->step));
    for (bool screen = table[0] < BLOCK;; screen = true) {
        for (size_t i = 0; screen && i < padded; i += LANES) {
            Lanes rest = reduce(step, modulus_of(load_primes(primes + i)));
            for (unsigned dividing = lane_bits(equal(rest, splat(0))); dividing; dividing &= dividing - 1)
                primes[i + (size_t)__builtin_ctz(dividing)] = 1;
        }
        size_t reached;
        if (small ? first_multiples_together(node, primes, padded, true, out, &reached)
                  : first_multiples_together(node, primes, padded, false, out, &reached))
            return reached;
    }
}

/* As q = 1 (mod q - 1), n - 1 = start + t step (mod q - 1) at the candidate k + t q. */
typedef struct {
    Modulus m;
    Lanes start, step;
} Walk;

INLINE Walk walk_from(Parts a, Parts b, Lanes q, Lanes k) {
    Modulus m = modulus_of(q - 1.0);
    Lanes step = reduce_parts(b, m);
    return (Walk){m, reduce_parts(a, m) + multiply_mod(k, step, m, false), step};
}

/* The lanes of the vector at position i that lie within a list. */
INLINE Mask listed(size_t i, size_t count) {
    return less(lane_numbers(), splat((double)((int)count - (int)i)));
}

/* Gives the other lanes something harmless to work on. */
INLINE void pad(Branches *list, size_t count) {
    UNROLLED for (int w = 0; w < WAYS; w++) {
        store(list->prime + count + w * LANES, splat(3));
        store(list->index + count + w * LANES, splat(0));
    }
}

/* The second pass. It follows (n - 1) / (q - 1) as a 32-bit fraction, which wraps by itself. Each step errs
 * by less than a unit, so no multiple is missed; a near miss is dropped by the third pass. */
static size_t walk(Parts a, Parts b, double candidates, size_t count, Branches *list) {
    size_t kept = 0;
    while (kept < count && candidates > LONGEST_WALK * list->prime[kept])
        kept++;
    for (size_t i = kept; i < count; i += LANES) {
        int steps = candidates <= list->prime[i] ? 1 : (int)(candidates / list->prime[i]) + 1;
        Lanes q = load(list->prime + i), k = load(list->index + i);
        Walk path = walk_from(a, b, q, k);
        Lanes scale = path.m.reciprocal * 0x1p32;
        Words place = bits_of(multiply_add(path.start, scale, splat(ROUNDER + LONGEST_WALK + 2)));
        Words stride = bits_of(multiply_add(path.step, scale, splat(ROUNDER)));
        Words nearest = place;
        for (int t = 1; t < steps; t++) {
            place += stride;
            nearest = lower_halves_min(nearest, place);
        }
        Mask near = lower_half_below(nearest, 2 * (LONGEST_WALK + 2));
        kept = keep(list, kept, both(near, listed(i, count)), q, k);
    }
    return kept;
}

/* The third pass. The gcd of step and q - 1 divides L, hence n - 1, so there always is a solution t. An index
 * that is kept is below both q^2 and the number of candidates, whose product is below 2^81: it is exact. */
static size_t solve(Parts a, Parts b, double candidates, size_t count, Branches *list) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i += GROUP) {
        Lanes q[WAYS], k[WAYS], m[WAYS], start[WAYS], step[WAYS];
        UNROLLED for (int w = 0; w < WAYS; w++) {
            q[w] = load(list->prime + i + w * LANES);
            k[w] = load(list->index + i + w * LANES);
            Walk path = walk_from(a, b, q[w], k[w]);
            m[w] = path.m.value;
            start[w] = path.start;
            step[w] = path.step;
        }
        Bezout bezout[WAYS];
        euclid(m, step, bezout);
        UNROLLED for (int w = 0; w < WAYS; w++) {
            Modulus period = modulus_of(bezout[w].period);
            Lanes t = multiply_mod(-start[w] / bezout[w].gcd, bezout[w].factor, period, false);
            Lanes index = multiply_add(non_negative(t, period.value), q[w], k[w]);
            Mask inside = both(listed(i + w * LANES, count), less(index, splat(candidates)));
            store_selected(list->period + kept, inside, period.value);
            kept = keep(list, kept, inside, q[w], index);
        }
    }
    return kept;
}

static void find_branches(const Node *node, const uint32_t *primes, size_t count, bool wide, Branches *out) {
    Parts a = parts_of(node->head.product * node->first - 1), b = parts_of(node->head.product * node->step);
    double candidates = to_double(node->count);
    out->reached = first_multiples(node, primes, count, wide, out);
    pad(out, out->reached);
    out->solved = out->reached <= GROUP / 4 ? out->reached : walk(a, b, candidates, out->reached, out);
    pad(out, out->solved);
    out->count = solve(a, b, candidates, out->solved, out);
}
