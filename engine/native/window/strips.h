/* ANDs the stored patterns of the dense primes into strips. Each roots_*.c includes this after roots.h, with
 * VECTOR_BYTES set to the width of its registers, and FEW_SURVIVORS to as many in a strip as take the time of
 * the whole. */
#include <string.h>
#if VECTOR_BYTES == 64
#include <immintrin.h>
#endif

typedef uint64_t Vector __attribute__((vector_size(VECTOR_BYTES), aligned(1), may_alias));

/* Narrows the held vectors by the pattern from this byte on. */
static inline __attribute__((always_inline)) void and_one(Vector *held, int count, const uint8_t *bytes,
                                                          uint32_t byte) {
#if VECTOR_BYTES == 64
    /* A load that spans two cache lines takes twice as long, so whole lines are loaded and then shifted. */
    static const uint8_t PLACES[LINE_BYTES] = {
        0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
        22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43,
        44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59, 60, 61, 62, 63};
    const __m512i *lines = (const __m512i *)bytes + byte / LINE_BYTES;
    __m512i places = _mm512_add_epi8(_mm512_loadu_si512(PLACES), _mm512_set1_epi8(byte % LINE_BYTES));
    __m512i line = lines[0];
    for (int v = 0; v < count; v++) {
        __m512i next = lines[v + 1];
        __asm__("" : "+v"(next)); /* Otherwise it may be loaded twice. */
        held[v] &= (Vector)_mm512_permutex2var_epi8(line, places, next);
        line = next;
    }
#else
    for (int v = 0; v < count; v++)
        held[v] &= ((const Vector *)(bytes + byte))[v];
#endif
}

/* Where in its pattern each strip of the tile begins: the strip's first term times `per_term`, modulo p. */
static inline void find_bytes(const Pattern *pattern, const Tile *tile, uint32_t *restrict bytes) {
    double prime = pattern->prime, reciprocal = pattern->reciprocal;
    double per_term = pattern->per_term, per_high = pattern->per_high;
    int32_t begin = pattern->begin, size = prime;
    for (int s = 0; s < TILE_STRIPS; s++) {
        double x = multiply_add(tile->high[s], per_high, tile->low[s] * per_term);
        int32_t byte = (int32_t)multiply_add(-nearest_to_product(x, reciprocal), prime, x);
        bytes[s] = begin + byte + (byte < 0 ? size : 0);
    }
}

static inline __attribute__((always_inline)) void
and_group(const uint8_t *patterns, size_t group, uint32_t bytes[][TILE_STRIPS], Tile *tile, int lines) {
    for (size_t s = 0; s < tile->count; s++) {
        for (int at = 0; at < lines * LINE_BYTES; at += lines * VECTOR_BYTES) {
            Vector *strip = (Vector *)((uint8_t *)tile->strips[s] + at), held[STRIP_LINES];
            for (int v = 0; v < lines; v++)
                held[v] = strip[v];
            for (size_t g = 0; g < group; g++)
                and_one(held, lines, patterns + at, bytes[g][s]);
            for (int v = 0; v < lines; v++)
                strip[v] = held[v];
        }
    }
}

static void and_patterns(const Patterns *patterns, size_t count, Tile *tile) {
    for (size_t s = 0; s < tile->count; s++)
        memset(tile->strips[s], 0xFF, tile->lines * LINE_BYTES);
    for (size_t first = 0; first < count; first += GROUP_PRIMES) {
        size_t group = count - first < GROUP_PRIMES ? count - first : GROUP_PRIMES;
        _Alignas(64) uint32_t bytes[GROUP_PRIMES][TILE_STRIPS];
        for (size_t g = 0; g < group; g++)
            find_bytes(&patterns->each[first + g], tile, bytes[g]);
        switch (tile->lines) { /* With a known length, a strip stays in registers. */
#define UNROLLED(lines)                                                                                      \
    case lines:                                                                                              \
        and_group(patterns->bytes, group, bytes, tile, lines);                                               \
        break
            UNROLLED(2);
            UNROLLED(3);
            UNROLLED(4);
            UNROLLED(5);
            UNROLLED(6);
            UNROLLED(7);
            UNROLLED(8);
        }
    }
}

static size_t find_spots(const Tile *tile, Spots *spots) {
    size_t count = 0;
    for (size_t s = 0, words = tile->lines * LINE_BYTES / 8; s < tile->count; s++) {
        const uint64_t *strip = tile->strips[s];
#if VECTOR_BYTES == 64
        __m256i places =
            _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(STRIP_WORDS * s));
        for (size_t word = 0; word < words; word += 8) {
            __m512i bits = _mm512_loadu_si512(strip + word);
            __mmask8 occupied = _mm512_test_epi64_mask(bits, bits);
            _mm512_storeu_si512(spots->bits + count, _mm512_mask_compress_epi64(bits, occupied, bits));
            _mm256_storeu_si256((__m256i *)(spots->places + count),
                                _mm256_mask_compress_epi32(places, occupied, places));
            places = _mm256_add_epi32(places, _mm256_set1_epi32(8));
            count += __builtin_popcount(occupied);
        }
#else
        for (size_t word = 0; word < words; word++) {
            uint64_t bits = spots->bits[count] = strip[word];
            spots->places[count] = STRIP_WORDS * s + word;
            count += bits != 0;
        }
#endif
    }
    return count;
}

/* Once few words of a strip are left, it is quicker to visit just those, and to drop them as they empty. */
static void comb_tile(const Patterns *patterns, Tile *tile, Spots *spots) {
    size_t first = 0;
    while (first < patterns->count && patterns->each[first].left * STRIP_TURNS > FEW_SURVIVORS)
        first++;
    and_patterns(patterns, first, tile);
    size_t count = find_spots(tile, spots);
    for (; first < patterns->count; first += GROUP_PRIMES) {
        _Alignas(64) uint32_t bytes[GROUP_PRIMES][TILE_STRIPS];
        for (size_t g = 0; g < GROUP_PRIMES; g++)
            find_bytes(&patterns->each[first + g < patterns->count ? first + g : first], tile, bytes[g]);
        size_t live = 0;
        for (size_t k = 0; k < count; k++) {
            uint64_t bits = spots->bits[k];
            size_t place = spots->places[k];
            const uint8_t *from = patterns->bytes + 8 * (place % STRIP_WORDS);
            for (size_t g = 0; g < GROUP_PRIMES; g++) {
                uint64_t word;
                memcpy(&word, from + bytes[g][place / STRIP_WORDS], sizeof word);
                bits &= word;
                __asm__("" : "+r"(bits)); /* Gathering into vectors would be slower. */
            }
            spots->bits[live] = bits;
            spots->places[live] = place;
            live += bits != 0;
        }
        count = live;
    }
    spots->count = count;
}
