/* The loops that gain from vectors. They are written once, in loops_bits.h and loops_hits.h, over a few lane
 * operations that each loops_*.c supplies for its instruction set. */
#pragma once

#include "sieve.h"
#include "wheel.h"

enum {
    MAX_LANES = 16,
    WALK_PRIMES = 1024,
    MAX_PANE = 1 << 26, /* In bytes. It keeps a pane under 2^30 odd numbers. */
};

/* A batch of large primes on its way through a pane of the sieve, one multiple of each at a step. */
typedef struct {
    uint64_t origin;                                               /* The pane's first number. */
    uint32_t width;                                                /* How many odd numbers the pane spans. */
    size_t count;                                                  /* The primes that are still inside it. */
    _Alignas(CACHE_LINE) uint32_t places[WALK_PRIMES + MAX_LANES]; /* The multiple is origin + 2 * place. */
    uint32_t strides[WALK_PRIMES + MAX_LANES]; /* The prime, or the width if that is less. */
    uint32_t phases[WALK_PRIMES + MAX_LANES];  /* The cofactor is 2 * phase + 1 modulo 30. */
} Walk;

/* Sizes count bytes. Buffers are aligned, and may be read and written up to a multiple of PATTERN_SPAN. */
typedef struct {
    void (*apply_patterns)(uint8_t *bits, uint64_t first_byte, size_t size);
    void (*mark_tuplets)(uint8_t *bits, size_t size, int members);
    size_t (*count)(const uint8_t *bits, size_t size);
    void (*list)(const Block *block, uint64_t *numbers);

    /* Puts each prime on its first multiple in the pane that `origin` and `width` describe.
     * The primes must be above 2^16, and below the numbers of the pane. */
    void (*start_walk)(Walk *walk, const uint32_t *primes, size_t count);
    /* Writes the multiples as bit indices, counting the pane's first bit as `first_bit`, and steps on.
     * Returns how many it wrote. `hits` must have room for WALK_PRIMES + MAX_LANES. */
    size_t (*step_walk)(Walk *walk, uint32_t first_bit, uint32_t *hits);
} Loops;

extern const Loops PORTABLE_LOOPS, AVX2_LOOPS, AVX512_LOOPS;
