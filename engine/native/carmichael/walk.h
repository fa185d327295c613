/* Walks the tree. Each loops_*.c compiles this for its instruction set. */
#include <math.h>
#include <stdlib.h>

#include "branches.h"
#include "combs.h"
#include "queues.h"

typedef struct {
    Queues queues;
    Combs combs;
    bool has_combs;
    Branches branches[MOST_FACTORS + 1]; /* by depth */
} Search;

static void test_singly(Search *search, const Node *leaf, u128 first, u128 count) {
    const Query *query = &search->queues.tree.query;
    for (u128 cofactor = first; count--; cofactor += leaf->step)
        if (fermat_beyond_lanes(cofactor, leaf->head.product * cofactor - 1, query->wide))
            confirm(&search->queues.tree, &leaf->head, cofactor, search->queues.found);
}

/* Queues the candidates of a combed root. They are 1 + k (p - 1) for k from `least` to `most`. */
static void enqueue_combed(Search *search, Head head, uint64_t least, uint64_t most) {
    if (!search->has_combs)
        combs_init(&search->combs);
    search->has_combs = true;
    Combing combing;
    combing_start(&combing, &search->combs, (uint32_t)head.root);
    Batch *batch = &search->queues.batches[LARGE];
    uint64_t step = head.root - 1;
    for (uint64_t k = 0; k <= most; k += 64) {
        uint64_t left = combing_next(&combing);
        left &= k ? UINT64_MAX : UINT64_MAX << least;
        left &= most - k < 64 ? UINT64_MAX >> (63 - (most - k)) : UINT64_MAX;
        if (batch->count + 64 > BATCH)
            flush(&search->queues, LARGE);
        if (left)
            enqueue_chosen(batch, head, 1 + k * step, step, left);
    }
}

static inline void test_leaf(Search *search, const Node *leaf) {
    u128 first = leaf->first, count = leaf->count;
    /* At a root, R = 1 and R = p would always pass the test, and never be Carmichael numbers. */
    for (; leaf->depth == 1 && count && first <= leaf->head.root; count--)
        first += leaf->step;
    u128 last = last_candidate(leaf);
    if (search->queues.tree.query.wide || last >> LANE_BITS) {
        test_singly(search, leaf, first, count);
        return;
    }
    if (is_combed(&search->queues.tree.query, leaf)) {
        uint64_t step = (uint64_t)leaf->step;
        enqueue_combed(search, leaf->head, (uint64_t)first / step, (uint64_t)last / step);
        return;
    }
    int smooth = smooth_class(&search->queues.tree, leaf->head.bound);
    while (count) {
        size_t taken = count < MOST_QUEUED ? (size_t)count : MOST_QUEUED;
        enqueue(&search->queues, smooth, leaf->head, (uint64_t)first, (uint64_t)leaf->step, taken);
        first += taken * leaf->step;
        count -= taken;
    }
}

/* Most children have few candidates, all of which fit a word. This queues those without making a node, and
 * returns whether the child was one. */
INLINE bool enqueue_if_short(Search *search, const Node *node, const Branches *branches, size_t i) {
    uint64_t prime = (uint64_t)(int64_t)branches->prime[i];
    uint64_t index = (uint64_t)(int64_t)branches->index[i];
    uint64_t period = (uint64_t)(int64_t)branches->period[i];
    uint64_t count = ((uint64_t)node->count - 1 - index) / (prime * period) + 1;
    int smooth = smooth_class(&search->queues.tree, prime);
    if (count > search->queues.tree.few[smooth])
        return false;
    uint64_t first = ((uint64_t)node->first + index * (uint64_t)node->step) / prime;
    if (prime < SMALL_BOUND && first > search->queues.tree.below[prime])
        return true;
    Head head = {node->head.product * prime, node->head.root, prime};
    enqueue(&search->queues, smooth, head, first, (uint64_t)node->step * period, count);
    return true;
}

/* Whether a child of a root, or of a heavy pair of primes, may hold numbers of this share. */
static bool is_ours(const Query *query, const Node *node, const Branches *branches, size_t i) {
    u128 product = node->head.product * (uint64_t)(int64_t)branches->prime[i];
    u128 step = node->step * (uint64_t)(int64_t)branches->period[i];
    return in_share(query, product) || (node->depth == 1 && is_heavy(query, product, step));
}

static void visit_children(Search *search, const Node *node, Span next);

static inline void visit(Search *search, const Node *node) {
    Span next;
    if (node->count > FEW_CANDIDATES && tree_splits(&search->queues.tree, node, &next))
        visit_children(search, node, next);
    else
        test_leaf(search, node);
}

static void visit_children(Search *search, const Node *node, Span next) {
    const Query *query = &search->queues.tree.query;
    if (node->first == 1)
        confirm(&search->queues.tree, &node->head, 1, search->queues.found);
    Branches *branches = &search->branches[node->depth];
    bool narrow = !query->wide && !query->factors && !(last_candidate(node) >> LANE_BITS);
    bool dealing =
        query->shares > 1 &&
        (node->depth == 1 || (node->depth == 2 && is_heavy(query, node->head.product, node->step)));
    for (size_t at = next.begin; at < next.end; at += BLOCK) {
        size_t count = next.end - at < BLOCK ? next.end - at : BLOCK;
        find_branches(node, query->primes + at, count, query->wide, branches);
        for (size_t i = 0; i < branches->count; i++) {
            if (dealing && !is_ours(query, node, branches, i))
                continue;
            if (narrow && enqueue_if_short(search, node, branches, i))
                continue;
            Node child;
            if (tree_child(&search->queues.tree, node, branches, i, &child))
                visit(search, &child);
        }
    }
}

static Search *begin(const Query *query, Kernel kernel, Found *found) {
    Search *search = malloc(sizeof *search);
    if (!search) {
        found->out_of_memory = true;
        return NULL;
    }
    tree_init(&search->queues.tree, query, kernel);
    search->queues.found = found;
    search->has_combs = false;
    for (int which = 0; which < QUEUES; which++)
        clear(&search->queues.batches[which]);
    return search;
}

static void finish(Search *search) {
    for (int which = 0; which < QUEUES; which++)
        flush(&search->queues, which);
    free(search);
}

static void walk_roots(const Query *query, Kernel kernel, const uint64_t *roots, size_t count, Found *found) {
    Search *search = begin(query, kernel, found);
    if (!search)
        return;
    for (size_t i = 0; i < count; i++) {
        Node root;
        if (tree_root(&search->queues.tree, roots[i], &root))
            visit(search, &root);
    }
    finish(search);
}

static void walk_multipliers(const Query *query, Kernel kernel, uint64_t least, uint64_t most, Found *found) {
    Search *search = begin(query, kernel, found);
    if (!search)
        return;
    /* k (p - 1)^2 < n <= k p^2, and k = 1 gives a square. */
    u128 first = query->start / ((u128)most * most), last = query->stop / ((u128)(least - 1) * (least - 1));
    double start = to_double(query->start);
    for (u128 k = first < 2 ? 2 : first; k <= last; k++) {
        /* The root is below 2^40, so rounding cannot carry it past the next integer. */
        uint64_t p = (uint64_t)(int64_t)sqrt(start / to_double(k));
        for (p = (p < least ? least : p) | 1; p <= most; p += 2) {
            Node leaf = {{p, p, p}, .step = p - 1, .first = 1 + k * (p - 1), .count = 1, .depth = 1};
            if (p * leaf.first > query->stop)
                break;
            if (p * leaf.first >= query->start && tree_trim(&search->queues.tree, &leaf))
                test_leaf(search, &leaf);
        }
    }
    finish(search);
}
