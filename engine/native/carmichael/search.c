/* Walks the tree, and gathers the candidates of many leaves into batches that fill the lanes. */
#include "search.h"

#include <math.h>
#include <stdlib.h>

#include "combs.h"

enum {
    BATCH = 1024 - FEW_CANDIDATES, /* a batch this full is tested; a short leaf always fits before */
    STRIDE = 4,                    /* candidates queued at a time, so that a short leaf needs no loop */
};

typedef struct {
    double moduli[BATCH + FEW_CANDIDATES + STRIDE];
    uint64_t low[BATCH + FEW_CANDIDATES + STRIDE],
        high[BATCH + FEW_CANDIDATES + STRIDE]; /* the words of n - 1 */
    size_t count;
    uint64_t modulus_union; /* has as many bits as the largest modulus */
    Head heads[BATCH];
    size_t ends[BATCH]; /* where each leaf's candidates end */
    size_t leaf_count;
} Batch;

typedef struct {
    Tree tree;
    Found *found;
    Batch small, large; /* small moduli are tested faster among their like */
    Combs combs;
    bool has_combs;
    Branches branches[MOST_FACTORS + 1]; /* by depth */
} Search;

static void clear(Batch *batch) {
    batch->count = batch->leaf_count = 0;
    batch->modulus_union = 0;
}

static void flush(Search *search, Batch *batch) {
    const Tree *tree = &search->tree;
    size_t padded = batch->count;
    for (; padded % PADDING; padded++) {
        batch->moduli[padded] = 3; /* 2^1 is not 1 modulo 3 */
        batch->low[padded] = 1;
        batch->high[padded] = 0;
    }
    uint32_t passed[BATCH + FEW_CANDIDATES];
    size_t count =
        tree->loops->fermat(batch->moduli, batch->low, batch->high, padded, bit_length(batch->modulus_union),
                            bit_length(tree->query.stop), passed);
    for (size_t i = 0, leaf = 0; i < count; i++) {
        while (batch->ends[leaf] <= passed[i])
            leaf++;
        confirm(tree, &batch->heads[leaf], (uint64_t)batch->moduli[passed[i]], search->found);
    }
    clear(batch);
}

/* Queues `count` candidates from `first` on. They must fit the lanes and the batch. */
INLINE void enqueue(Search *search, Batch *batch, Head head, uint64_t first, uint64_t step, size_t count) {
    size_t at = batch->count;
    u128 order = head.product * first - 1, spacing = head.product * step;
    double moduli[STRIDE], modulus_step = (double)(int64_t)step;
    uint64_t low[STRIDE];
    for (unsigned i = 0; i < STRIDE; i++) {
        moduli[i] = (double)(int64_t)first + i * modulus_step;
        low[i] = (uint64_t)order + i * (uint64_t)spacing;
    }
    for (size_t done = 0; done < count; done += STRIDE) {
        for (unsigned i = 0; i < STRIDE; i++) {
            batch->moduli[at + done + i] = moduli[i];
            batch->low[at + done + i] = low[i];
            moduli[i] += STRIDE * modulus_step;
            low[i] += STRIDE * (uint64_t)spacing;
        }
    }
    for (size_t i = 0; search->tree.query.stop >> 64 && i < count; i++, order += spacing)
        batch->high[at + i] = (uint64_t)(order >> 64);
    batch->modulus_union |= first + (count - 1) * step;
    batch->count += count;
    batch->heads[batch->leaf_count] = head;
    batch->ends[batch->leaf_count++] = batch->count;
    if (batch->count >= BATCH)
        flush(search, batch);
}

static void test_singly(Search *search, const Node *leaf, u128 first, u128 count) {
    const Query *query = &search->tree.query;
    for (u128 cofactor = first; count--; cofactor += leaf->step)
        if (fermat_beyond_lanes(cofactor, leaf->head.product * cofactor - 1, query->wide))
            confirm(&search->tree, &leaf->head, cofactor, search->found);
}

/* Queues the candidates of a combed root. They are 1 + k (p - 1) for k from `least` to `most`. */
static void enqueue_combed(Search *search, Head head, uint64_t least, uint64_t most) {
    if (!search->has_combs)
        combs_init(&search->combs);
    search->has_combs = true;
    Combing combing;
    combing_start(&combing, &search->combs, (uint32_t)head.root);
    Batch *batch = &search->large;
    uint64_t step = head.root - 1;
    for (uint64_t k = 0; k <= most; k += 64) {
        uint64_t left = combing_next(&combing);
        left &= k ? UINT64_MAX : UINT64_MAX << least;
        left &= most - k < 64 ? UINT64_MAX >> (63 - (most - k)) : UINT64_MAX;
        if (batch->count + 64 >= BATCH)
            flush(search, batch);
        size_t at = batch->count;
        for (; left; left &= left - 1, at++) {
            uint64_t cofactor = 1 + (k + (uint64_t)__builtin_ctzll(left)) * step;
            batch->moduli[at] = (double)(int64_t)cofactor;
            batch->low[at] = cofactor * head.root - 1;
        }
        if (at == batch->count)
            continue;
        batch->modulus_union |= 1 + most * step;
        batch->heads[batch->leaf_count] = head;
        batch->ends[batch->leaf_count++] = batch->count = at;
    }
}

static inline void test_leaf(Search *search, const Node *leaf) {
    u128 first = leaf->first, count = leaf->count;
    /* At a root, R = 1 and R = p would always pass the test, and never be Carmichael numbers. */
    for (; leaf->depth == 1 && count && first <= leaf->head.root; count--)
        first += leaf->step;
    u128 last = last_candidate(leaf);
    if (search->tree.query.wide || last >> LANE_BITS) {
        test_singly(search, leaf, first, count);
        return;
    }
    if (is_combed(&search->tree.query, leaf)) {
        uint64_t step = (uint64_t)leaf->step;
        enqueue_combed(search, leaf->head, (uint64_t)first / step, (uint64_t)last / step);
        return;
    }
    Batch *batch = last >> SMALL_BITS ? &search->large : &search->small;
    while (count) {
        size_t room = BATCH - batch->count, taken = count < room ? (size_t)count : room;
        enqueue(search, batch, leaf->head, (uint64_t)first, (uint64_t)leaf->step, taken);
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
    if (count > FEW_CANDIDATES)
        return false;
    uint64_t first = ((uint64_t)node->first + index * (uint64_t)node->step) / prime;
    if (prime < SMALL_BOUND && first > search->tree.below[prime])
        return true;
    uint64_t step = (uint64_t)node->step * period;
    Batch *batch = (first + (count - 1) * step) >> SMALL_BITS ? &search->large : &search->small;
    enqueue(search, batch, (Head){node->head.product * prime, node->head.root, prime}, first, step, count);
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
    if (node->count > FEW_CANDIDATES && tree_splits(&search->tree, node, &next))
        visit_children(search, node, next);
    else
        test_leaf(search, node);
}

static void visit_children(Search *search, const Node *node, Span next) {
    const Query *query = &search->tree.query;
    if (node->first == 1)
        confirm(&search->tree, &node->head, 1, search->found);
    Branches *branches = &search->branches[node->depth];
    bool narrow = !query->wide && !query->factors && !(last_candidate(node) >> LANE_BITS);
    bool dealing =
        query->shares > 1 &&
        (node->depth == 1 || (node->depth == 2 && is_heavy(query, node->head.product, node->step)));
    for (size_t at = next.begin; at < next.end; at += BLOCK) {
        size_t count = next.end - at < BLOCK ? next.end - at : BLOCK;
        search->tree.loops->find_branches(node, query->primes + at, count, query->wide, branches);
        for (size_t i = 0; i < branches->count; i++) {
            if (dealing && !is_ours(query, node, branches, i))
                continue;
            if (narrow && enqueue_if_short(search, node, branches, i))
                continue;
            Node child;
            if (tree_child(&search->tree, node, branches, i, &child))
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
    tree_init(&search->tree, query, kernel);
    search->found = found;
    search->has_combs = false;
    clear(&search->small);
    clear(&search->large);
    return search;
}

static void finish(Search *search) {
    flush(search, &search->small);
    flush(search, &search->large);
    free(search);
}

void search_roots(const Query *query, Kernel kernel, const uint64_t *roots, size_t count, Found *found) {
    Search *search = begin(query, kernel, found);
    if (!search)
        return;
    for (size_t i = 0; i < count; i++) {
        Node root;
        if (tree_root(&search->tree, roots[i], &root))
            visit(search, &root);
    }
    finish(search);
}

void search_multipliers(const Query *query, Kernel kernel, uint64_t least, uint64_t most, Found *found) {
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
            if (p * leaf.first >= query->start && tree_trim(&search->tree, &leaf))
                test_leaf(search, &leaf);
        }
    }
    finish(search);
}
