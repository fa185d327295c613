/* The candidates that a list of divisors leaves in a window, sieved by multiplicative order. */
#pragma once

#include "orders.h"

typedef unsigned __int128 Wide;

enum { SEGMENT = 1 << 15 }; /* terms sieved at once: a byte each, to fit the first-level cache */
#define MAX_WIDTH (UINT64_C(1) << 62)

typedef struct {
    Wide start; /* the window is [start, start + width) */
    uint64_t width;
    const Divisor *divisors;
    size_t divisor_count;
    const Divisor *sievers; /* ascending primes, each order dividing its prime less 1 */
    size_t siever_count;
} Search;

/* Where a search goes on. It starts at {0, 0}, and has ended once `divisor` is the divisor count. */
typedef struct {
    size_t divisor;
    uint64_t offset;
} Position;

/* For each divisor d in turn, the offsets of the n > d in the window that d divides and that are 1 modulo its
 * order, less those that a siever divides without being 1 modulo that siever's order. Stops when `out` has no
 * room for a segment. Returns how many it wrote, or −1 if memory runs out. */
ptrdiff_t find_candidates(const Search *search, Position *position, uint64_t *out, size_t room);
