#include "sieve.h"

#include <stdlib.h>
#include <string.h>

#include "wheel.h"

enum { SEGMENT = 1 << 20 };

struct Sieve {
    uint64_t start, stop, first_byte;
    size_t size, served;
    int members;
    uint8_t bits[SEGMENT];
};

static const uint8_t FIRST_MEMBERS[MAX_TUPLET + 1] = {0, 0xff, 0x4a, 0x0f, 0x02, 0x03, 0x01};

Sieve *sieve_open(uint64_t start, uint64_t stop, int members, Kernel kernel) {
    (void)kernel;
    Sieve *sieve = calloc(1, sizeof *sieve);
    if (!sieve)
        return NULL;
    sieve->start = start < FIRST_PRIME ? FIRST_PRIME : start;
    sieve->stop = stop;
    sieve->first_byte = byte_of(sieve->start);
    sieve->members = members;
    return sieve;
}

static void cross_off(Sieve *sieve, uint64_t prime) {
    uint64_t least = sieve->first_byte * WHEEL / prime + 1;
    if (least < prime)
        least = prime;
    for (uint64_t factor = least; factor < least + WHEEL; factor++) {
        uint64_t multiple;
        if (__builtin_mul_overflow(factor, prime, &multiple) ||
            byte_of(multiple) >= sieve->first_byte + sieve->size)
            return;
        if (factor % 2 == 0 || factor % 3 == 0 || factor % 5 == 0)
            continue;
        uint64_t byte = byte_of(multiple) - sieve->first_byte;
        if (byte >= sieve->size)
            byte += prime;
        for (uint8_t mask = ~(1u << bit_of(multiple)); byte < sieve->size; byte += prime)
            sieve->bits[byte] &= mask;
    }
}

static bool fill(Sieve *sieve) {
    memset(sieve->bits, 0xff, sieve->size);
    uint64_t root = 0;
    for (uint64_t bit = 1u << 31; bit; bit >>= 1)
        if ((root | bit) * (root | bit) <= sieve->stop)
            root |= bit;
    Sieve *source = sieve_open(0, root, 1, KERNEL_PORTABLE);
    if (!source)
        return false;
    Block block;
    SieveStatus status;
    uint64_t primes[64 * SPOKES];
    while ((status = sieve_next(source, 64, &block)) == SIEVE_BLOCK) {
        sieve_list(source, &block, primes);
        for (size_t i = 0; i < block.count; i++)
            cross_off(sieve, primes[i]);
    }
    sieve_close(source);
    for (unsigned bit = 0; bit < SPOKES; bit++) {
        uint64_t low = sieve->first_byte * WHEEL, high = low + (sieve->size - 1) * WHEEL;
        if (low < sieve->start && RESIDUES[bit] < sieve->start - low)
            sieve->bits[0] &= ~(1u << bit);
        if (RESIDUES[bit] > sieve->stop - high)
            sieve->bits[sieve->size - 1] &= ~(1u << bit);
    }
    for (size_t i = 0; i < sieve->size; i++) {
        unsigned firsts = FIRST_MEMBERS[sieve->members];
        for (int member = 0; member < sieve->members; member++)
            firsts &= sieve->bits[i] >> member;
        sieve->bits[i] = firsts;
    }
    return status == SIEVE_END;
}

SieveStatus sieve_next(Sieve *sieve, size_t max_size, Block *block) {
    if (sieve->served == sieve->size) {
        if (sieve->start > sieve->stop || sieve->first_byte + sieve->size > byte_of(sieve->stop))
            return SIEVE_END;
        sieve->first_byte += sieve->size;
        uint64_t left = byte_of(sieve->stop) + 1 - sieve->first_byte;
        sieve->size = left < SEGMENT ? left : SEGMENT;
        sieve->served = 0;
        if (!fill(sieve))
            return SIEVE_NO_MEMORY;
    }
    size_t left = sieve->size - sieve->served;
    *block = (Block){sieve->bits + sieve->served, left < max_size ? left : max_size,
                     sieve->first_byte + sieve->served, 0};
    for (size_t i = 0; i < block->size; i++)
        block->count += __builtin_popcount(block->bits[i]);
    sieve->served += block->size;
    return SIEVE_BLOCK;
}

void sieve_list(const Sieve *sieve, const Block *block, uint64_t *numbers) {
    (void)sieve;
    for (size_t i = 0; i < block->size; i++)
        for (unsigned bits = block->bits[i]; bits; bits &= bits - 1)
            *numbers++ = (block->first_byte + i) * WHEEL + RESIDUES[__builtin_ctz(bits)];
}

void sieve_close(Sieve *sieve) {
    free(sieve);
}
