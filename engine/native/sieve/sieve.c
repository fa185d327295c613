/* Takes a range segment by segment through the regimes: patterns, small, medium and large primes. */
#include "sieve.h"

#include <stdlib.h>
#include <string.h>

#include "large.h"
#include "memory.h"
#include "patterns.h"
#include "turns.h"

enum {
    LIST_ALL_UP_TO = 1 << 25,   /* So few sieving primes are not worth a long window and its bins. */
    LISTED_IF_DEEPER = 1 << 23, /* Where there are bins anyway, they are faster for the primes above this. */
    LISTING_BYTES = 256,
};

struct Sieve {
    uint64_t start, stop;
    int members;
    const Loops *loops;

    uint32_t *primes; /* The sieving primes above the patterns, except those that are streamed. */
    size_t prime_count, primes_size;
    Turns small, medium;
    Large *large;

    uint8_t *buffer; /* A margin, the segment, and a margin. */
    size_t margin, capacity;
    uint64_t first_byte, end_byte; /* Of the segment, and of the whole range. */
    size_t size, served;           /* The segment's bytes, and how many of them were handed out. */
};

static const Loops *loops_for(Kernel kernel) {
#if HAVE_X86_KERNELS
    if (kernel != KERNEL_PORTABLE)
        return kernel == KERNEL_AVX512 ? &AVX512_LOOPS : &AVX2_LOOPS;
#endif
    (void)kernel;
    return &PORTABLE_LOOPS;
}

/* The sieving primes come from a smaller sieve. The recursion ends where the patterns suffice. */
static bool list_sieving_primes(Sieve *sieve, uint32_t limit, Kernel kernel) {
    size_t most = 1.26 * limit / log(limit); /* Rosser and Schoenfeld's bound. */
    sieve->primes_size = most * sizeof *sieve->primes;
    sieve->primes = buffer_acquire(sieve->primes_size);
    Sieve *source = sieve_open(PATTERN_LIMIT + 1, limit, 1, kernel);
    bool opened = sieve->primes && source;
    Block block;
    while (opened && sieve_next(source, LISTING_BYTES, &block) == SIEVE_BLOCK) {
        uint64_t numbers[LISTING_BYTES * SPOKES];
        sieve_list(source, &block, numbers);
        for (size_t i = 0; i < block.count; i++)
            sieve->primes[sieve->prime_count + i] = numbers[i];
        sieve->prime_count += block.count;
    }
    sieve_close(source);
    return opened;
}

/* Shares the sieving primes out among the regimes. */
static bool open_regimes(Sieve *sieve, Kernel kernel) {
    uint32_t depth = root_of(sieve->stop);
    if (depth <= PATTERN_LIMIT)
        return true;
    uint32_t listed_limit = depth <= LIST_ALL_UP_TO ? depth : LISTED_IF_DEEPER;
    if (!list_sieving_primes(sieve, listed_limit, kernel))
        return false;
    Lengths lengths = cache_lengths();
    uint32_t medium_limit = 2 * lengths.segment;
    size_t small_end = count_up_to(sieve->primes, sieve->prime_count, lengths.strip / 2);
    size_t medium_end = count_up_to(sieve->primes, sieve->prime_count, medium_limit);
    sieve->margin = round_up(smaller(depth, medium_limit), PATTERN_SPAN);
    if (!turns_open(&sieve->small, sieve->primes, small_end) ||
        !turns_open(&sieve->medium, sieve->primes + small_end, medium_end - small_end))
        return false;
    if (depth <= medium_limit)
        return true;
    LargePlan plan = {
        .first_byte = sieve->first_byte,
        .end_byte = sieve->end_byte,
        .listed = sieve->primes + medium_end,
        .listed_count = sieve->prime_count - medium_end,
        .listed_limit = listed_limit,
        .depth = depth,
        .kernel = kernel,
    };
    sieve->large = large_open(&plan, sieve->loops);
    return sieve->large != NULL;
}

static size_t buffer_size(const Sieve *sieve) {
    return sieve->capacity + 2 * sieve->margin;
}

Sieve *sieve_open(uint64_t start, uint64_t stop, int members, Kernel kernel) {
    Sieve *sieve = calloc(1, sizeof *sieve);
    if (!sieve)
        return NULL;
    sieve->start = larger(start, FIRST_PRIME);
    sieve->stop = stop;
    sieve->members = members;
    sieve->loops = loops_for(kernel);
    if (sieve->start > stop)
        return sieve;
    sieve->first_byte = byte_of(sieve->start);
    sieve->end_byte = byte_of(stop) + 1;
    sieve->capacity =
        smaller(cache_lengths().segment, round_up(sieve->end_byte - sieve->first_byte, PATTERN_SPAN));
    if (open_regimes(sieve, kernel))
        sieve->buffer = buffer_acquire(buffer_size(sieve));
    if (sieve->buffer)
        return sieve;
    sieve_close(sieve);
    return NULL;
}

void sieve_close(Sieve *sieve) {
    if (!sieve)
        return;
    large_close(sieve->large);
    turns_close(&sieve->small);
    turns_close(&sieve->medium);
    buffer_release(sieve->primes, sieve->primes_size);
    buffer_release(sieve->buffer, buffer_size(sieve));
    free(sieve);
}

/* Clears the bits outside [start, stop]. It compares residues, since the last byte's numbers may pass 2^64.
 */
static void trim(const Sieve *sieve, uint8_t *bits) {
    bool is_first = sieve->first_byte == byte_of(sieve->start);
    bool is_last = sieve->first_byte + sieve->size == sieve->end_byte;
    for (int bit = 0; bit < SPOKES; bit++) {
        if (is_first && RESIDUES[bit] < sieve->start - sieve->first_byte * WHEEL)
            bits[0] &= ~(1u << bit);
        if (is_last && RESIDUES[bit] > sieve->stop - (sieve->end_byte - 1) * WHEEL)
            bits[sieve->size - 1] &= ~(1u << bit);
    }
    if (is_last)
        memset(bits + sieve->size, 0, sieve->capacity - sieve->size);
}

static void sieve_next_segment(Sieve *sieve) {
    uint8_t *bits = sieve->buffer + sieve->margin;
    size_t carried = sieve->size ? sieve->margin : 0;
    memmove(bits, bits + sieve->size, carried);
    memset(bits + carried, ALL_CANDIDATES, sieve->capacity + sieve->margin - carried);

    uint64_t first_byte = sieve->first_byte + sieve->size;
    size_t size = smaller(sieve->capacity, sieve->end_byte - first_byte);
    sieve->first_byte = first_byte;
    sieve->size = size;
    sieve->served = 0;

    size_t strip = cache_lengths().strip;
    for (size_t done = 0; done < size; done += strip) {
        size_t length = smaller(strip, size - done);
        sieve->loops->apply_patterns(bits + done, first_byte + done, length);
        turns_cross_off(&sieve->small, bits + done, first_byte + done, length);
    }
    turns_cross_off(&sieve->medium, bits, first_byte, size);
    if (sieve->large)
        large_cross_off(sieve->large, bits, first_byte, size);
    restore_pattern_primes(bits, first_byte, size);
    trim(sieve, bits);
    if (sieve->members > 1)
        sieve->loops->mark_tuplets(bits, size, sieve->members);
}

SieveStatus sieve_next(Sieve *sieve, size_t max_size, Block *block) {
    if (sieve->served == sieve->size) {
        uint64_t next_byte = sieve->first_byte + sieve->size;
        if (next_byte == sieve->end_byte)
            return SIEVE_END;
        SieveStatus status = sieve->large ? large_prepare(sieve->large, next_byte) : SIEVE_BLOCK;
        if (status != SIEVE_BLOCK)
            return status;
        sieve_next_segment(sieve);
    }
    block->bits = sieve->buffer + sieve->margin + sieve->served;
    block->size = smaller(max_size, sieve->size - sieve->served);
    block->first_byte = sieve->first_byte + sieve->served;
    block->count = sieve->loops->count(block->bits, block->size);
    sieve->served += block->size;
    return SIEVE_BLOCK;
}

void sieve_list(const Sieve *sieve, const Block *block, uint64_t *numbers) {
    sieve->loops->list(block, numbers);
}
