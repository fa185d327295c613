/* The loops over the bytes of the sieve. The including file supplies VECTOR_BYTES, and list_word(), which
 * writes the numbers of one word's bits and may write rubbish after them, up to WORD_BITS numbers in all. */
#include <string.h>

#include "loops.h"
#include "patterns.h"

enum { ACCUMULATORS = 8, WORD_BYTES = 8, WORD_BITS = 64 };

typedef uint64_t Vector __attribute__((vector_size(VECTOR_BYTES), aligned(1), may_alias));
typedef uint64_t Word __attribute__((may_alias));

_Static_assert(ACCUMULATORS *VECTOR_BYTES <= PATTERN_SPAN, "a pattern must cover the accumulators");
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words must hold their bytes in ascending order");

static void apply_patterns(uint8_t *bits, uint64_t first_byte, size_t size) {
    const Pattern *all = patterns();
    size_t phases[PATTERN_COUNT];
    for (int i = 0; i < PATTERN_COUNT; i++)
        phases[i] = first_byte % all[i].period;
    for (size_t done = 0; done < size; done += ACCUMULATORS * VECTOR_BYTES) {
        Vector *target = (Vector *)(bits + done);
        Vector kept[ACCUMULATORS];
        for (int j = 0; j < ACCUMULATORS; j++)
            kept[j] = target[j];
        for (int i = 0; i < PATTERN_COUNT; i++) {
            const Vector *source = (const Vector *)(all[i].bytes + phases[i]);
            for (int j = 0; j < ACCUMULATORS; j++)
                kept[j] &= source[j];
            size_t phase = phases[i] + ACCUMULATORS * VECTOR_BYTES;
            phases[i] = smaller(phase, phase - all[i].period);
        }
        for (int j = 0; j < ACCUMULATORS; j++)
            target[j] = kept[j];
    }
}

/* A tuplet is a run of adjacent bits. By size, the bits of a byte at which one can start:
 * twins at 11, 17 and 29, triplets at 7 to 17, quadruplets at 11, quintuplets at 7 and 11, sextuplets at 7.
 */
static const uint8_t FIRST_MEMBERS[MAX_TUPLET + 1] = {0, ALL_CANDIDATES, 0x4a, 0x0f, 0x02, 0x03, 0x01};

static void mark_tuplets(uint8_t *bits, size_t size, int members) {
    uint64_t in_every_byte = FIRST_MEMBERS[members] * (UINT64_MAX / UINT8_MAX);
    for (size_t done = 0; done < size; done += VECTOR_BYTES) {
        Vector *primes = (Vector *)(bits + done);
        Vector firsts = *primes & in_every_byte;
        for (int member = 1; member < members; member++)
            firsts &= *primes >> member;
        *primes = firsts;
    }
}

static size_t count_bits(const uint8_t *bits, size_t size) {
    const Word *words = (const Word *)bits;
    size_t count = 0;
    for (size_t i = 0; i < divide_up(size, WORD_BYTES); i++)
        count += __builtin_popcountll(words[i]);
    return count;
}

static void list_bits(const Block *block, uint64_t *numbers) {
    const Word *words = (const Word *)block->bits;
    uint64_t base = block->first_byte * WHEEL;
    for (size_t left = block->count; left; base += WORD_BYTES * WHEEL) {
        uint64_t word = *words++;
        size_t count = __builtin_popcountll(word);
        if (left >= WORD_BITS) {
            list_word(word, count, base, numbers);
        } else if (count) {
            uint64_t last[WORD_BITS];
            list_word(word, count, base, last);
            memcpy(numbers, last, count * sizeof *numbers);
        }
        numbers += count;
        left -= count;
    }
}
