/* Estimates the cost of a search by Knuth's method: follow a few children of each node, and weight each by
 * the inverse of its chance. Operations are counted and not timed, so equal calls give equal answers. */
#include <math.h>
#include <stdlib.h>

#include "search.h"

enum {
    WINDOW = 64,       /* next primes examined in each doubling of their position */
    MOST_FOLLOWED = 8, /* children of a node */
    BITS_A_CHILD = 11, /* one is followed for each so many bits in the number of candidates */
};

/* Nanoseconds of scalar work. */
static const double ROOT = 12, CHILD = 15;

typedef struct {
    Tree tree;
    Branches branches;
    uint64_t state; /* of the generator */
} Sampler;

/* Children drawn, with replacement, in proportion to their expected cost. */
typedef struct {
    Node nodes[MOST_FOLLOWED];
    double sizes[MOST_FOLLOWED];
    double total;
    int count;
} Draw;

/* In [0, 1), from Knuth's linear congruential generator. */
static double uniform(Sampler *sampler) {
    sampler->state = sampler->state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (double)(sampler->state >> 11) * 0x1p-53;
}

/* A guess at a subtree's relative cost, which sets the variance of the estimate but not its mean. It grows as
 * a power of the candidates, less Dickman's share u^-u where small primes must make up a large R. */
static double relative_cost(const Node *node) {
    double size = log(to_double(node->count));
    double u = fmax(1, 0.8 * size / log((double)node->head.bound));
    return exp(0.6 * size - u * log(u));
}

static void offer(Sampler *sampler, Draw *draw, const Node *child, double weight) {
    double size = relative_cost(child);
    draw->total += weight * size;
    for (int i = 0; i < draw->count; i++) {
        if (uniform(sampler) * draw->total <= weight * size) {
            draw->nodes[i] = *child;
            draw->sizes[i] = size;
        }
    }
}

/* The cost of `count` next primes and of their leaves. Other children are offered to the draw. */
static double window_cost(Sampler *sampler, const Node *node, size_t at, size_t count, double weight,
                          Draw *draw) {
    const Tree *tree = &sampler->tree;
    const Costs *costs = &tree->loops->costs;
    Branches *branches = &sampler->branches;
    tree->loops->find_branches(node, tree->query.primes + at, count, false, branches);
    double cost = costs->prime * (double)count + costs->reached * (double)branches->reached +
                  costs->solved * (double)branches->solved + CHILD * (double)branches->count;
    for (size_t i = 0; i < branches->count; i++) {
        Node child;
        Span next;
        if (!tree_child(tree, node, branches, i, &child))
            continue;
        if (tree_splits(tree, &child, &next))
            offer(sampler, draw, &child, weight);
        else
            cost += to_double(child.count) * tree_test_cost(tree, &child);
    }
    return weight * cost;
}

static double subtree_cost(Sampler *sampler, const Node *node) {
    Span next;
    if (!tree_splits(&sampler->tree, node, &next))
        return to_double(node->count) * tree_test_cost(&sampler->tree, node);
    Draw draw = {.count = 1 + bit_length(node->count) / BITS_A_CHILD};
    double cost = sampler->tree.loops->costs.node;
    for (size_t at = next.begin, length; at < next.end; at += length) {
        length = at < WINDOW ? WINDOW : at;
        length = next.end - at < length ? next.end - at : length;
        size_t count = length < WINDOW ? length : WINDOW;
        size_t offset = (size_t)(uniform(sampler) * (double)(length - count));
        cost += window_cost(sampler, node, at + offset, count, (double)length / (double)count, &draw);
    }
    for (int i = 0; draw.total > 0 && i < draw.count; i++)
        cost += draw.total / (draw.count * draw.sizes[i]) * subtree_cost(sampler, &draw.nodes[i]);
    return cost;
}

double estimate_roots(const Query *query, Kernel kernel, const uint64_t *roots, size_t count) {
    Sampler *sampler = malloc(sizeof *sampler);
    if (!sampler)
        return -1;
    tree_init(&sampler->tree, query, kernel);
    sampler->state = count ? roots[0] : 0;
    double cost = ROOT * (double)count;
    for (size_t i = 0; i < count; i++) {
        Node root;
        if (!tree_root(&sampler->tree, roots[i], &root))
            continue;
        /* R = 1 and R = p are not tested. */
        if (root.first == 1 && root.count <= FEW_CANDIDATES)
            root.count -= root.count < 2 ? root.count : 2;
        cost += root.count ? subtree_cost(sampler, &root) : 0;
    }
    free(sampler);
    return cost;
}
