#include "large.h"

#include <stdlib.h>
#include <string.h>

#include "bins.h"
#include "memory.h"

enum {
    SOURCE_BYTES = 4096,    /* Streamed primes are read in blocks that stay near the CPU. */
    BLOCKS_PER_CALL = 256,  /* Then the caller has a turn, and can be interrupted. */
    WINDOW_PER_SOURCE = 16, /* A window this many times the second sieve makes that sieve's cost small. */
    MODEST_DEPTH = 1 << 30, /* Ranges to about 10^18 are ordinary work, and get a modest window. */
    MODEST_WINDOW = 56 << 20,
    WIDEST_WINDOW = 256 << 20, /* Its bit indices must fit 32 bits. */
};

struct Large {
    Walk walk;
    LargePlan plan;
    const Loops *loops;
    uint8_t *window;
    size_t capacity;
    uint64_t window_start, window_end; /* Bytes of the sieve, as is */
    uint64_t ready_end;                /* the end of the last finished stretch. */
    Sieve *source;                     /* Open while primes are being streamed through the window. */
    bool binned;
    Bins bins;
    size_t hit_count;
    uint32_t hits[MAX_HITS];
    uint64_t source_numbers[SOURCE_BYTES * SPOKES];
    uint32_t source_primes[SOURCE_BYTES * SPOKES];
};

/* The longest window that is of use with sieving primes up to `depth`. */
static size_t longest_window(const LargePlan *plan, uint32_t depth) {
    size_t stretch = cache_lengths().stretch;
    if (depth <= plan->listed_limit)
        return stretch;
    size_t allowed = depth <= MODEST_DEPTH ? MODEST_WINDOW : WIDEST_WINDOW;
    return smaller(round_up(WINDOW_PER_SOURCE * byte_of(depth), stretch), allowed);
}

/* Windows are equal, so that the last does not pay for a whole stream of primes with a few numbers. */
static size_t window_size(const LargePlan *plan) {
    size_t segment = cache_lengths().segment;
    uint64_t most = longest_window(plan, plan->depth);
    uint64_t total = plan->end_byte - plan->first_byte;
    uint64_t size = divide_up(total, divide_up(total, most));
    return round_up(size, total <= segment ? CACHE_LINE : segment);
}

Large *large_open(const LargePlan *plan, const Loops *loops) {
    Large *large = buffer_acquire(sizeof *large);
    if (!large)
        return NULL;
    memset(large, 0, offsetof(Large, hits));
    Lengths lengths = cache_lengths();
    large->plan = *plan;
    large->loops = loops;
    large->window_end = large->ready_end = plan->first_byte;
    large->capacity = window_size(plan);
    large->window = buffer_acquire(large->capacity);
    large->binned = large->capacity > lengths.stretch;
    if (large->window &&
        (!large->binned || bins_open(&large->bins, large->window, large->capacity, lengths.segment)))
        return large;
    large_close(large);
    return NULL;
}

void large_close(Large *large) {
    if (!large)
        return;
    sieve_close(large->source);
    bins_close(&large->bins);
    buffer_release(large->window, large->capacity);
    buffer_release(large, sizeof *large);
}

static void deliver_hits(Large *large) {
    if (large->source && large->binned)
        bins_add(&large->bins, large->hits, large->hit_count);
    else
        cross_hits(large->window, large->hits, large->hit_count);
    large->hit_count = 0;
}

/* Finds the multiples of the primes in the bytes [start, end) of the sieve, which lie in the window. */
static void walk_primes(Large *large, const uint32_t *primes, size_t count, uint64_t start, uint64_t end) {
    Walk *walk = &large->walk;
    for (uint64_t pane = start; pane < end; pane += MAX_PANE) {
        uint32_t first_bit = (pane - large->window_start) * SPOKES;
        walk->origin = pane * WHEEL + FIRST_PRIME;
        walk->width = smaller(MAX_PANE, end - pane) * (WHEEL / 2);
        for (size_t done = 0; done < count; done += WALK_PRIMES) {
            large->loops->start_walk(walk, primes + done, smaller(WALK_PRIMES, count - done));
            while (walk->count) {
                if (large->hit_count + WALK_PRIMES + MAX_LANES > MAX_HITS)
                    deliver_hits(large);
                large->hit_count += large->loops->step_walk(walk, first_bit, large->hits + large->hit_count);
            }
        }
    }
}

static bool start_window(Large *large) {
    const LargePlan *plan = &large->plan;
    large->window_start = large->window_end;
    /* A range that starts far below its end uses only the front of the window until it needs more. */
    size_t size = smaller(large->capacity, plan->end_byte - large->window_start);
    size = smaller(size, longest_window(plan, depth_for(large->window_start + size)));
    large->window_end = large->window_start + size;
    memset(large->window, ALL_CANDIDATES, size);
    uint32_t depth = smaller(plan->depth, depth_for(large->window_end));
    if (depth <= plan->listed_limit)
        return true;
    large->source = sieve_open(plan->listed_limit + 1, depth, 1, plan->kernel);
    return large->source != NULL;
}

/* SIEVE_END once the last prime has been through the window. */
static SieveStatus stream_primes(Large *large) {
    for (int round = 0; round < BLOCKS_PER_CALL; round++) {
        Block block;
        SieveStatus status = sieve_next(large->source, SOURCE_BYTES, &block);
        if (status != SIEVE_BLOCK)
            return status;
        large->loops->list(&block, large->source_numbers);
        for (size_t i = 0; i < block.count; i++)
            large->source_primes[i] = large->source_numbers[i];
        walk_primes(large, large->source_primes, block.count, large->window_start, large->window_end);
    }
    return SIEVE_BUSY;
}

static void finish_stream(Large *large) {
    deliver_hits(large);
    bins_flush(&large->bins);
    sieve_close(large->source);
    large->source = NULL;
}

static void sieve_stretch(Large *large) {
    const LargePlan *plan = &large->plan;
    uint64_t start = large->ready_end;
    large->ready_end = smaller(start + cache_lengths().stretch, large->window_end);
    size_t count = count_up_to(plan->listed, plan->listed_count, depth_for(large->ready_end));
    walk_primes(large, plan->listed, count, start, large->ready_end);
    deliver_hits(large);
}

SieveStatus large_prepare(Large *large, uint64_t first_byte) {
    if (first_byte == large->window_end && !start_window(large))
        return SIEVE_NO_MEMORY;
    if (large->source) {
        SieveStatus status = stream_primes(large);
        if (status != SIEVE_END)
            return status;
        finish_stream(large);
    }
    if (first_byte == large->ready_end)
        sieve_stretch(large);
    return SIEVE_BLOCK;
}

void large_cross_off(const Large *large, uint8_t *restrict bits, uint64_t first_byte, size_t size) {
    const uint8_t *restrict survivors = large->window + (first_byte - large->window_start);
    for (size_t i = 0; i < size; i++)
        bits[i] &= survivors[i];
}
