/* Small primes strike a row so densely that it is quicker to AND in a stored pattern of their strikes.
 *
 * A prime's pattern repeats after p bytes, and within them starts on a whole byte at each of its p phases. A
 * strip is a piece of a row, and a tile is some strips, of any rows, that stay in the L1 cache together. */
#pragma once

#include "window.h"

enum {
    LINE_BYTES = 64,
    LINE_TURNS = 8 * LINE_BYTES,
    STRIP_LINES = 8, /* at most */
    STRIP_BYTES = STRIP_LINES * LINE_BYTES,
    STRIP_WORDS = STRIP_BYTES / 8,
    STRIP_TURNS = 8 * STRIP_BYTES,
    TILE_STRIPS = 32,
    GROUP_PRIMES = 16,
    MOST_PATTERNS = 1024, /* the odd primes up to MAX_DENSE */
};

typedef struct {
    double prime, reciprocal;
    double per_term; /* 1 / (8 * wheel) modulo the prime */
    double per_high; /* 2^32 times that */
    double left;     /* the share of turns that the primes before this one leave */
    int32_t begin;   /* of its prime + STRIP_BYTES bytes */
} Pattern;

typedef struct {
    Pattern each[MOST_PATTERNS];
    size_t count;
    _Alignas(LINE_BYTES) uint8_t bytes[];
} Patterns;

typedef struct {
    _Alignas(64) double low[TILE_STRIPS]; /* The number of each strip's first term, in halves of 32 bits. */
    double high[TILE_STRIPS];
    uint64_t *strips[TILE_STRIPS];
    size_t count;
    int lines; /* in each strip, from 2 to STRIP_LINES */
} Tile;

/* The words of a tile that still have survivors. A place is STRIP_WORDS * strip + word. */
typedef struct {
    uint64_t bits[TILE_STRIPS * STRIP_WORDS];
    uint32_t places[TILE_STRIPS * STRIP_WORDS];
    size_t count;
} Spots;

/* True if the tile is then full. */
static inline bool add_strip(Tile *tile, uint64_t *strip, uint64_t term) {
    tile->low[tile->count] = (uint32_t)term;
    tile->high[tile->count] = (uint32_t)(term >> 32);
    tile->strips[tile->count++] = strip;
    return tile->count == TILE_STRIPS;
}
