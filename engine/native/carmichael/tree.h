/* The tree of the largest-prime-first search. engine/carmichael/plain.py is the same search, in Python.
 *
 * A node holds the product P of the largest primes of n, and L = lcm(p - 1) over them. By Korselt's criterion
 * n = P R with P R = 1 (mod L), so the candidates R form a progression of step L. The node owns those whose
 * primes are all below the least prime of P. A leaf tests every candidate; any other node has a child for
 * each next prime q. */
#ifndef CARMICHAEL_TREE_H
#define CARMICHAEL_TREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/found.h"
#include "common/kernel.h"

#define INLINE static inline __attribute__((always_inline))

__extension__ typedef unsigned __int128 u128;

enum {
    STOP_BITS = 80,   /* n < 2^80, so a node with children has L < 2^40: L < P and P L <= n */
    TABLE_BITS = 28,  /* the stored primes are below 2^28 */
    LANE_BITS = 52,   /* the lanes test an R below 2^52 */
    SMALL_BITS = 26,  /* two numbers of this size have a product that a double holds */
    SCALED_BITS = 50, /* with R 2^d within this, a squaring takes a factor 2^d along and stays below 0.7 R */
    ONE_WORD_BITS = 61,  /* beyond the lanes, an R up to this size is tested on one word */
    MOST_FACTORS = 18,   /* the product of the first 19 odd primes exceeds 2^80 */
    SMALL_BOUND = 72,    /* and they are the primes below this */
    FEW_CANDIDATES = 12, /* are tested without a thought */
    MOST_QUEUED = 256,   /* candidates at a time */
    SMOOTH_CLASSES = 4,  /* of small bounds: see smooth_class */
    HEAVY_BITS = 34,     /* a subtree of 2^34 candidates takes some tenths of a second */
    BLOCK = 2048,        /* next primes examined in one call */
    PADDING = 64,        /* room for whole vectors after the end of a list */
};

/* What to find. */
typedef struct {
    u128 start, stop; /* inclusive */
    unsigned factors; /* the number of primes wanted, or 0 for any */
    uint32_t share;   /* only one of `shares` parts: see in_share */
    uint32_t shares;
    const uint32_t *primes; /* the odd primes, at least to the cube root of stop or to the last root */
    size_t prime_count;
    bool wide; /* use 128-bit arithmetic even where less would do */
} Query;

/* The largest primes of n. */
typedef struct {
    u128 product;   /* P */
    uint64_t root;  /* the largest prime of P */
    uint64_t bound; /* its least */
} Head;

typedef struct {
    Head head;
    u128 step;      /* L */
    u128 first;     /* the least candidate R */
    u128 count;     /* of candidates, at least 1 */
    unsigned depth; /* the number of primes in P */
} Node;

/* A child of a node: prime divides the candidates numbered index + i prime period, and prime - 1 their n - 1.
 */
typedef struct {
    double prime[BLOCK + PADDING], index[BLOCK + PADDING], period[BLOCK + PADDING];
    size_t count;
    size_t reached; /* the primes that divide any candidate */
    size_t solved;  /* those of them that needed Euclid's algorithm */
} Branches;

/* Nanoseconds, roughly. They choose between a leaf and children, and add up to estimates. */
typedef struct {
    double test;  /* a candidate, for each bit of n */
    double prime; /* a next prime */
    double reached, solved;
    double node; /* a call of find_branches */
} Costs;

/* The search and its inner loops, in one instruction set. search.h describes the first two. */
typedef struct {
    void (*search_roots)(const Query *query, Kernel kernel, const uint64_t *roots, size_t count,
                         Found *found);
    void (*search_multipliers)(const Query *query, Kernel kernel, uint64_t least, uint64_t most,
                               Found *found);
    /* The children of a node for up to BLOCK ascending primes. */
    void (*find_branches)(const Node *node, const uint32_t *primes, size_t count, bool wide, Branches *out);
    /* A number of leading primes that are at most `limit` and do not divide a number below 2^LANE_BITS. It
     * may stop short by less than a vector. */
    size_t (*skip_non_divisors)(double number, const uint32_t *primes, size_t count, double limit);
    Costs costs;
} Loops;

extern const Loops carmichael_portable, carmichael_avx2, carmichael_avx512;

typedef struct {
    Query query;
    const Loops *loops;
    u128 least[MOST_FACTORS + 1];          /* least_cofactor(i), for i below the number of factors */
    u128 below[SMALL_BOUND];               /* the product of the odd primes below i */
    double primorial[1 << SMOOTH_CLASSES]; /* the first odd primes, multiplied up in parts below 2^50 */
    uint64_t smooth_bound[SMOOTH_CLASSES]; /* the first smooth_factors(i) parts have all primes below this */
    uint64_t few[SMOOTH_CLASSES + 1];      /* by class: a node with no more candidates is a leaf */
} Tree;

/* Positions in the table of primes. */
typedef struct {
    size_t begin, end;
} Span;

/* The least product of `count` odd primes of which none is 1 modulo another, or 2^STOP_BITS if that is less.
 * The primes of a Carmichael number are so related, since p cannot divide both n and n - 1. */
u128 least_cofactor(unsigned count);

void tree_init(Tree *tree, const Query *query, Kernel kernel);

/* Each of these three returns whether the node has a candidate. */
bool tree_root(const Tree *tree, uint64_t prime, Node *root);
bool tree_trim(const Tree *tree, Node *node);
bool tree_child(const Tree *tree, const Node *node, const Branches *branches, size_t i, Node *child);

/* Whether children cost less than testing every candidate. If so, gives the primes that can come next. */
bool tree_splits(const Tree *tree, const Node *node, Span *next);

/* The nanoseconds that testing one of the node's candidates takes. */
double tree_test_cost(const Tree *tree, const Node *node);

static inline int bit_length(u128 x) {
    uint64_t high = (uint64_t)(x >> 64);
    return high ? 128 - __builtin_clzll(high) : 64 - __builtin_clzll((uint64_t)x | 1);
}

/* Most operands fit a word, and then one instruction does what otherwise is a library call. */
static inline u128 quotient(u128 x, u128 y) {
    return (x | y) >> 64 ? x / y : (uint64_t)x / (uint64_t)y;
}

static inline u128 residue(u128 x, u128 y) {
    return (x | y) >> 64 ? x % y : (uint64_t)x % (uint64_t)y;
}

static inline double to_double(u128 x) {
    return x >> 63 ? (double)x : (double)(int64_t)x;
}

static inline u128 last_candidate(const Node *node) {
    return node->first + (node->count - 1) * node->step;
}

static inline int smooth_factors(int smooth) {
    return 2 << smooth;
}

/* The first class whose product has all the primes below this bound, or SMOOTH_CLASSES if none has. */
static inline int smooth_class(const Tree *tree, uint64_t bound) {
    int smooth = 0;
    for (int i = 0; i < SMOOTH_CLASSES; i++)
        smooth += bound > tree->smooth_bound[i];
    return smooth;
}

/* Whether a leaf goes through combs.h, which starts at k = 0 and pays only for many candidates. */
static inline bool is_combed(const Query *query, const Node *leaf) {
    return leaf->depth == 1 && leaf->count >= 48 && leaf->first < 64 * leaf->step &&
           !((query->stop >> 64) | (leaf->step >> 31));
}

/* Shares are dealt out by a hash of the two largest primes of n, or of three where those two leave very many
 * candidates. Stored plans depend on these very formulas, and so does Query.share_of in query.py. */
static inline bool is_heavy(const Query *query, u128 pair, u128 pair_lcm) {
    u128 light = (query->stop - query->start) >> HEAVY_BITS;
    return pair <= light && pair * pair_lcm <= light;
}

static inline bool in_share(const Query *query, u128 product) {
    uint64_t mixed = (uint64_t)product * UINT64_C(0x9E3779B97F4A7C15);
    return (mixed >> 32) * query->shares >> 32 == query->share;
}

#endif
