/* Walks the tree of the largest primes, and gathers the candidates of many leaves into batches. */
#include "tree.h"

#include <math.h>

#include "modular.h"

/* Children cost as much as testing this many candidates, and one more for each next prime. */
enum { NODE_TESTS = 32 };

/* It owns each n = product R, with R among the cofactors and no prime of R above the bound. */
typedef struct {
    uint64_t product;
    uint64_t bound; /* the least prime of the product */
    Terms cofactors;
} Node;

typedef struct {
    const Query *query;
    const Loops *loops;
    Found *found;
    uint32_t *primes; /* those of the table that can divide a pseudoprime */
    double *moduli;   /* each of them times its order */
    size_t prime_count;
    uint64_t table_end; /* no prime below this is missing */
    struct {
        double cofactors[BLOCK + PADDING];
        uint64_t exponents[BLOCK + PADDING], bounds[BLOCK];
        uint64_t most; /* no cofactor exceeds it */
        size_t count;
    } batch;
    Branches branches[STOP_BITS]; /* by depth */
} Walk;

/* As rest bound <= n, no trial divisor passes the cube root of n. */
static bool is_smooth(const Walk *walk, uint64_t rest, uint64_t bound) {
    for (size_t i = 0; rest > bound; i++) {
        if (!(rest >> LANE_BITS)) {
            double limit = fmin(sqrt((double)rest), (double)bound);
            i += walk->loops->skip_non_divisors((double)rest, walk->primes + i, walk->prime_count - i, limit);
        }
        uint64_t prime = walk->primes[i];
        if (i == walk->prime_count || prime > bound || prime * prime > rest) {
            return false;
        }
        while (rest % prime == 0) {
            rest /= prime;
        }
    }
    return true;
}

static void flush(Walk *walk) {
    uint32_t passed[BLOCK];
    size_t count =
        walk->loops->fermat(walk->query->base, walk->batch.cofactors, walk->batch.most, walk->batch.exponents,
                            64 - __builtin_clzll(walk->query->stop | 1), walk->batch.count, passed);
    for (size_t i = 0; i < count; i++) {
        if (is_smooth(walk, (uint64_t)walk->batch.cofactors[passed[i]], walk->batch.bounds[passed[i]])) {
            found_add(walk->found, walk->batch.exponents[passed[i]] + 1);
        }
    }
    walk->batch.count = walk->batch.most = 0;
}

static void test_leaf(Walk *walk, Node leaf) {
    uint64_t cofactor = leaf.cofactors.first;
    for (uint64_t left = leaf.cofactors.count; left--; cofactor += leaf.cofactors.step) {
        uint64_t n = leaf.product * cofactor;
        if (cofactor >> LANE_BITS) {
            if (wide_power_mod(walk->query->base, n - 1, cofactor) == 1 &&
                is_smooth(walk, cofactor, leaf.bound)) {
                found_add(walk->found, n);
            }
            continue;
        }
        size_t at = walk->batch.count++;
        walk->batch.cofactors[at] = (double)(int64_t)cofactor;
        walk->batch.exponents[at] = n - 1;
        walk->batch.bounds[at] = leaf.bound;
        walk->batch.most |= cofactor;
        if (at + 1 == BLOCK) {
            flush(walk);
        }
    }
}

static size_t primes_below(const Walk *walk, uint64_t limit) {
    size_t low = 0;
    for (size_t high = walk->prime_count; low < high;) {
        size_t middle = (low + high) / 2;
        bool is_below = walk->primes[middle] < limit;
        low = is_below ? middle + 1 : low;
        high = is_below ? high : middle;
    }
    return low;
}

/* The child for the cofactors numbered index + i period, which the prime divides. */
static Node child_of(Node node, uint64_t prime, uint64_t index, uint64_t period) {
    Terms all = node.cofactors;
    uint64_t later = all.count - 1 - index;
    Terms own = {(all.first + index * all.step) / prime, 0, 1};
    if (later >= period) {
        own.step = all.step * (period / prime);
        own.count += later / period;
    }
    return (Node){node.product * prime, prime, own};
}

static void visit_children(Walk *walk, Node node, unsigned depth);

static inline void visit(Walk *walk, Node node, unsigned depth) {
    if (node.cofactors.count > NODE_TESTS && node.bound < walk->table_end) {
        visit_children(walk, node, depth);
    } else {
        test_leaf(walk, node);
    }
}

/* A prime q can come twice only if base^(q - 1) = 1 (mod q^2), and then it leaves the order as it is. */
static void visit_repeat(Walk *walk, Node node, unsigned depth) {
    uint32_t q = (uint32_t)node.bound;
    if (wide_power_mod(walk->query->base, q - 1, (uint64_t)q * q) != 1) {
        return;
    }
    Terms all = node.cofactors;
    Solutions multiples = solve_linear((uint32_t)(all.step % q), (uint32_t)((q - all.first % q) % q), q);
    if (multiples.period == q && multiples.first < all.count) {
        visit(walk, child_of(node, q, multiples.first, q), depth + 1);
    }
}

static void visit_children(Walk *walk, Node node, unsigned depth) {
    size_t end = primes_below(walk, node.bound);
    if (node.cofactors.count <= NODE_TESTS + end) {
        test_leaf(walk, node);
        return;
    }
    if (node.cofactors.first == 1) {
        found_add(walk->found, node.product);
    }
    visit_repeat(walk, node, depth);
    Terms numbers = {node.product * node.cofactors.first, node.product * node.cofactors.step,
                     node.cofactors.count};
    Branches *next = &walk->branches[depth];
    for (size_t at = 0; at < end; at += BLOCK) {
        size_t count = walk->loops->find_branches(numbers, walk->primes + at, walk->moduli + at,
                                                  end - at < BLOCK ? end - at : BLOCK, next);
        for (size_t i = 0; i < count; i++) {
            Node child = child_of(node, (uint64_t)(int64_t)next->prime[i], (uint64_t)(int64_t)next->index[i],
                                  (uint64_t)(int64_t)next->period[i]);
            visit(walk, child, depth + 1);
        }
    }
}

/* The cofactors of a root are 1 modulo its order, and not 1 itself. */
static void visit_root(Walk *walk, Root root) {
    uint64_t most = walk->query->stop / root.prime;
    if (!root.order || most <= root.order) {
        return;
    }
    uint64_t least = (walk->query->start + root.prime - 1) / root.prime;
    uint64_t first = least > 1 ? (least - 2) / root.order + 1 : 1, last = (most - 1) / root.order;
    if (first <= last) {
        visit(walk, (Node){root.prime, root.prime, {1 + first * root.order, root.order, last - first + 1}},
              0);
    }
}

static void prepare(Walk *walk) {
    const Query *query = walk->query;
    size_t count = 0;
    for (size_t i = 0; i < query->table_count; i++) {
        walk->primes[count] = query->table[i].value;
        walk->moduli[count] = (double)query->table[i].value * query->table[i].order;
        count += query->table[i].order != 0;
    }
    walk->prime_count = count;
    walk->table_end = query->table_count ? query->table[query->table_count - 1].value + 1 : 0;
    for (size_t i = count; i < count + PADDING; i++) {
        walk->moduli[i] = walk->primes[i] = 2;
    }
    for (size_t i = 0; i < BLOCK + PADDING; i++) {
        walk->batch.cofactors[i] = 1;
        walk->batch.exponents[i] = 0;
    }
    walk->batch.count = walk->batch.most = 0;
}

void search_roots(const Query *query, Kernel kernel, Found *found) {
    Walk *walk = malloc(sizeof *walk);
    uint32_t *primes = malloc((query->table_count + PADDING) * sizeof *primes);
    double *moduli = malloc((query->table_count + PADDING) * sizeof *moduli);
    if (walk && primes && moduli) {
        walk->query = query;
        walk->loops = loops_of(kernel);
        walk->found = found;
        walk->primes = primes;
        walk->moduli = moduli;
        prepare(walk);
        for (size_t i = 0; i < query->root_count; i++) {
            visit_root(walk, query->roots[i]);
        }
        flush(walk);
    } else {
        found->out_of_memory = true;
    }
    free(walk);
    free(primes);
    free(moduli);
}
