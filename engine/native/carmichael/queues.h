/* Gathers the candidates of many leaves into batches that fill the lanes, and tests them.
 *
 * Under a small bound, R must divide the product of the primes below it. That takes a few multiplications to
 * see, where a Fermat test takes one for each bit of n, and few candidates are left for that test. */
#include "fermat.h"
#include "search.h"

enum {
    BATCH = 1024, /* candidates */
    STRIDE = 8,   /* candidates queued at a time, so that a short leaf needs no loop */
};

/* Small moduli are tested faster among their like. The queues before these are for smooth candidates. */
enum { SMALL = SMOOTH_CLASSES, LARGE, QUEUES };

typedef struct {
    double moduli[BATCH + PADDING];
    uint64_t low[BATCH + PADDING], high[BATCH + PADDING]; /* the words of n - 1 */
    size_t count;
    uint64_t modulus_union; /* has as many bits as the largest modulus */
    Head heads[BATCH];
    size_t ends[BATCH]; /* where each leaf's candidates end */
    size_t leaf_count;
} Batch;

typedef struct {
    Tree tree;
    Found *found;
    Batch batches[QUEUES];
} Queues;

/* Lists each i for which moduli[i] divides the product of the factors, and returns their number. */
static size_t divisors(const double *moduli, size_t count, const double *factors, int factor_count,
                       uint32_t *passed) {
    size_t found = 0;
    for (size_t i = 0; i < count; i += TESTS * LANES) {
        Lanes x[TESTS];
        Modulus m[TESTS];
        UNROLLED for (int w = 0; w < TESTS; w++) {
            m[w] = modulus_of(load(moduli + i + w * LANES));
            x[w] = reduce(splat(factors[0]), m[w]);
        }
        for (int f = 1; f < factor_count; f++) {
            UNROLLED for (int w = 0; w < TESTS; w++) x[w] =
                multiply_mod(x[w], splat(factors[f]), m[w], false);
        }
        found += list_zeros(x, i, passed + found);
    }
    return found;
}

static void clear(Batch *batch) {
    batch->count = batch->leaf_count = 0;
    batch->modulus_union = 0;
}

static void flush(Queues *queues, int which);

INLINE void end_leaf(Batch *batch, Head head, size_t end, uint64_t last) {
    batch->modulus_union |= last;
    batch->heads[batch->leaf_count] = head;
    batch->ends[batch->leaf_count++] = batch->count = end;
}

/* Queues up to MOST_QUEUED candidates from `first` on. They must fit the lanes. */
INLINE void enqueue(Queues *queues, int smooth, Head head, uint64_t first, uint64_t step, size_t count) {
    uint64_t last = first + (count - 1) * step;
    int which = smooth < SMOOTH_CLASSES ? smooth : last >> SMALL_BITS ? LARGE : SMALL;
    Batch *batch = &queues->batches[which];
    if (batch->count + count > BATCH)
        flush(queues, which);
    size_t at = batch->count;
    Lanes spacing = splat((double)(int64_t)step);
    Lanes moduli = multiply_add(lane_numbers(), spacing, splat((double)(int64_t)first));
    for (size_t done = 0; done < count; done += STRIDE) {
        UNROLLED for (int i = 0; i < STRIDE; i += LANES) {
            store(batch->moduli + at + done + i, moduli);
            moduli += spacing * (double)LANES;
        }
    }
    if (smooth == SMOOTH_CLASSES) {
        u128 order = head.product * first - 1, stride = head.product * step;
        for (size_t done = 0; done < count; done += STRIDE)
            for (size_t i = 0; i < STRIDE; i++)
                batch->low[at + done + i] = (uint64_t)order + (done + i) * (uint64_t)stride;
        for (size_t i = 0; queues->tree.query.stop >> 64 && i < count; i++, order += stride)
            batch->high[at + i] = (uint64_t)(order >> 64);
    }
    end_leaf(batch, head, at + count, last);
}

/* Queues first + i step for each bit i of `chosen`. The batch has room, and n is below 2^64. */
INLINE void enqueue_chosen(Batch *batch, Head head, uint64_t first, uint64_t step, uint64_t chosen) {
    size_t at = batch->count, count = (size_t)__builtin_popcountll(chosen);
    uint64_t last = first + (uint64_t)(63 - __builtin_clzll(chosen)) * step;
    uint64_t order = (uint64_t)head.product * first - 1, stride = (uint64_t)head.product * step;
    uint32_t places[64];
    for (size_t done = 0; done < count; done += 2 * STRIDE)
        for (size_t i = 0; i < 2 * STRIDE; i++, chosen &= chosen - 1)
            places[done + i] = (uint32_t)__builtin_ctzll(chosen | UINT64_C(1) << 63);
    for (size_t done = 0; done < count; done += 2 * STRIDE) {
        for (size_t i = done; i < done + 2 * STRIDE; i++) {
            batch->moduli[at + i] = (double)(int64_t)first + (int32_t)places[i] * (double)(int64_t)step;
            batch->low[at + i] = order + places[i] * stride;
        }
    }
    end_leaf(batch, head, at + count, last);
}

static void flush(Queues *queues, int which) {
    const Tree *tree = &queues->tree;
    Batch *batch = &queues->batches[which];
    size_t padded = batch->count;
    for (; padded % PADDING; padded++) {
        batch->moduli[padded] = 9; /* it fails both tests */
        batch->low[padded] = 1;
        batch->high[padded] = 0;
    }
    uint32_t passed[BATCH];
    size_t count = which < SMOOTH_CLASSES
                       ? divisors(batch->moduli, padded, tree->primorial, smooth_factors(which), passed)
                       : fermat(batch->moduli, batch->low, batch->high, padded,
                                bit_length(batch->modulus_union), bit_length(tree->query.stop), passed);
    for (size_t i = 0, leaf = 0; i < count; i++) {
        while (batch->ends[leaf] <= passed[i])
            leaf++;
        uint64_t cofactor = (uint64_t)(int64_t)batch->moduli[passed[i]];
        if (which < SMOOTH_CLASSES)
            enqueue(queues, SMOOTH_CLASSES, batch->heads[leaf], cofactor, 0, 1);
        else
            confirm(tree, &batch->heads[leaf], cofactor, queues->found);
    }
    clear(batch);
}
