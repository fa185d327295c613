/* The shape of the tree: its roots, its pruning, and where it stops branching. */
#include "search.h"

#include <math.h>

/* Nanoseconds for each bit of n, to test a candidate that is too large for the lanes. */
static const double ONE_WORD_TEST = 3.5, TWO_WORD_TEST = 9;

/* The share of the time for a root's tests that is left after combing. */
static const double COMBED_SHARE = 0.75;

/* A node's children cost about this many times the call that finds them. */
static const double BRANCHING = 3;

/* The least cofactors use no prime above 139; a search over more primes than these finds the same. */
enum { SMALL_PRIMES = 256 };

static const Loops *loops_of(Kernel kernel) {
#if HAVE_X86_KERNELS
    if (kernel != KERNEL_PORTABLE)
        return kernel == KERNEL_AVX512 ? &carmichael_avx512 : &carmichael_avx2;
#endif
    (void)kernel;
    return &carmichael_portable;
}

void search_roots(const Query *query, Kernel kernel, const uint64_t *roots, size_t count, Found *found) {
    loops_of(kernel)->search_roots(query, kernel, roots, count, found);
}

void search_multipliers(const Query *query, Kernel kernel, uint64_t least, uint64_t most, Found *found) {
    loops_of(kernel)->search_multipliers(query, kernel, least, most, found);
}

static bool is_odd_prime(unsigned n) {
    for (unsigned divisor = 3; divisor * divisor <= n; divisor += 2)
        if (n % divisor == 0)
            return false;
    return n > 2 && n % 2;
}

/* Branch and bound: lowers `best` to the least product times `count` of the allowed primes. */
static void lower_to_least(u128 product, unsigned count, const unsigned *allowed, unsigned length,
                           u128 *best) {
    if (!count) {
        *best = product;
        return;
    }
    for (unsigned at = 0; at + count <= length; at++) {
        u128 floor = product;
        for (unsigned i = 0; i < count && floor < *best; i++)
            floor *= allowed[at + i];
        if (floor >= *best)
            return;
        unsigned compatible[SMALL_PRIMES / 2], kept = 0;
        for (unsigned i = at + 1; i < length; i++)
            if (allowed[i] % allowed[at] != 1)
                compatible[kept++] = allowed[i];
        lower_to_least(product * allowed[at], count - 1, compatible, kept, best);
    }
}

u128 least_cofactor(unsigned count) {
    unsigned primes[SMALL_PRIMES / 2], length = 0;
    for (unsigned n = 3; n < SMALL_PRIMES; n += 2)
        if (is_odd_prime(n))
            primes[length++] = n;
    u128 best = (u128)1 << STOP_BITS;
    lower_to_least(1, count, primes, length, &best);
    return best;
}

/* The nanoseconds that a candidate of this class takes in the lanes. */
static double lane_cost(const Tree *tree, int smooth) {
    int steps = smooth < SMOOTH_CLASSES ? 2 + smooth_factors(smooth) : bit_length(tree->query.stop);
    return steps * tree->loops->costs.test;
}

static void prepare_smoothness(Tree *tree) {
    unsigned prime = 3;
    for (int smooth = 0, part = 0; smooth < SMOOTH_CLASSES; smooth++) {
        for (; part < smooth_factors(smooth); part++)
            for (tree->primorial[part] = 1; tree->primorial[part] * prime < 0x1p50;) {
                tree->primorial[part] *= prime;
                while (!is_odd_prime(prime += 2))
                    ;
            }
        tree->smooth_bound[smooth] = prime;
    }
    for (int smooth = 0; smooth <= SMOOTH_CLASSES; smooth++)
        tree->few[smooth] =
            (uint64_t)fmin(MOST_QUEUED, BRANCHING * tree->loops->costs.node / lane_cost(tree, smooth));
}

void tree_init(Tree *tree, const Query *query, Kernel kernel) {
    tree->query = *query;
    tree->loops = loops_of(kernel);
    prepare_smoothness(tree);
    tree->below[0] = 1;
    for (unsigned n = 1; n < SMALL_BOUND; n++)
        tree->below[n] = tree->below[n - 1] * (is_odd_prime(n - 1) ? n - 1 : 1);
    for (unsigned count = 0; count < query->factors; count++)
        tree->least[count] = least_cofactor(count);
}

/* With a fixed number of factors, R is the product of exactly `missing` primes below the bound. */
bool tree_trim(const Tree *tree, Node *node) {
    u128 last = last_candidate(node);
    u128 most = node->head.bound < SMALL_BOUND ? tree->below[node->head.bound] : last;
    if (tree->query.factors) {
        unsigned missing = tree->query.factors - node->depth;
        if (node->depth > tree->query.factors || last < tree->least[missing])
            return false;
        u128 power = 1;
        for (unsigned i = 0; i < missing && power < most; i++)
            power *= node->head.bound;
        most = power < most ? power : most;
    }
    if (most < node->first)
        return false;
    if (most < last)
        node->count = quotient(most - node->first, node->step) + 1;
    return true;
}

/* The candidates are n = p + k p (p - 1). */
bool tree_root(const Tree *tree, uint64_t prime, Node *root) {
    const Query *query = &tree->query;
    if (prime < 3 || prime > query->stop)
        return false;
    u128 spacing = (u128)prime * (prime - 1);
    u128 last = quotient(query->stop - prime, spacing);
    if (prime + last * spacing < query->start)
        return false;
    u128 first = query->start > prime ? quotient(query->start - prime - 1, spacing) + 1 : 0;
    *root = (Node){
        .head = {prime, prime, prime},
        .step = prime - 1,
        .first = 1 + first * (prime - 1),
        .count = last - first + 1,
        .depth = 1,
    };
    return tree_trim(tree, root);
}

bool tree_child(const Tree *tree, const Node *node, const Branches *branches, size_t i, Node *child) {
    uint64_t prime = (uint64_t)(int64_t)branches->prime[i];
    uint64_t index = (uint64_t)(int64_t)branches->index[i];
    uint64_t period = (uint64_t)(int64_t)branches->period[i];
    child->head.product = node->head.product * prime;
    child->step = node->step * period;
    child->first = quotient(node->first + index * node->step, prime);
    child->count = quotient(node->count - 1 - index, prime * period) + 1;
    child->head.root = node->head.root;
    child->head.bound = prime;
    child->depth = node->depth + 1;
    return tree_trim(tree, child);
}

double tree_test_cost(const Tree *tree, const Node *node) {
    int bits = bit_length(last_candidate(node));
    int steps = bit_length(tree->query.stop);
    if (bits > LANE_BITS)
        return steps * (bits <= ONE_WORD_BITS ? ONE_WORD_TEST : TWO_WORD_TEST);
    int smooth = smooth_class(tree, node->head.bound);
    if (smooth < SMOOTH_CLASSES && !is_combed(&tree->query, node))
        return lane_cost(tree, smooth);
    /* The larger the modulus, the fewer bits of the exponent fit into one step. */
    double crowding = bits >= SCALED_BITS ? 1.9 : bits > SCALED_BITS - 7 ? 1.4 : steps > 64 ? 1.2 : 1;
    return steps * crowding * (is_combed(&tree->query, node) ? COMBED_SHARE : 1) * tree->loops->costs.test;
}

/* The number of stored primes below a limit. */
static size_t primes_below(const Query *query, uint64_t limit) {
    size_t length = limit / 2 < query->prime_count ? (size_t)limit / 2 : query->prime_count;
    const uint32_t *base = query->primes;
    if (!length)
        return 0;
    while (length > 1) {
        size_t half = length / 2;
        base += base[half] < limit ? half : 0;
        length -= half;
    }
    return (size_t)(base - query->primes) + (*base < limit);
}

bool tree_splits(const Tree *tree, const Node *node, Span *next) {
    const Query *query = &tree->query;
    if (node->count <= FEW_CANDIDATES)
        return false;
    u128 most = last_candidate(node);
    next->begin = 0;
    if (query->factors) {
        /* The next prime is the largest of those missing. One at least is missing, as R > 1. */
        unsigned missing = query->factors - node->depth;
        most = quotient(most, tree->least[missing - 1]);
        double smallest = 0.999 * pow(to_double(node->first), 1.0 / missing);
        next->begin = primes_below(query, (uint64_t)fmin(smallest, (double)node->head.bound));
    }
    uint64_t limit = most < node->head.bound ? (uint64_t)most + 1 : node->head.bound;
    if (!query->prime_count || limit > query->primes[query->prime_count - 1] + 2)
        return false;
    next->end = primes_below(query, limit);
    if (next->end < next->begin)
        next->end = next->begin;
    const Costs *costs = &tree->loops->costs;
    double children = BRANCHING * costs->node + costs->prime * (double)(next->end - next->begin);
    return children < to_double(node->count) * tree_test_cost(tree, node);
}
