/* The loops for AVX-512. */
#include <immintrin.h>

#include "loops.h"

enum { VECTOR_BYTES = 64, LANES = 16, SCREENED = 6 };

typedef uint32_t Lanes __attribute__((vector_size(VECTOR_BYTES)));
typedef __mmask16 Mask;

static inline Mask below(Lanes a, Lanes b) {
    return _mm512_cmplt_epu32_mask((__m512i)a, (__m512i)b);
}

static inline Lanes lesser(Lanes a, Lanes b) {
    return (Lanes)_mm512_min_epu32((__m512i)a, (__m512i)b);
}

static inline Lanes look_up(const uint8_t *table, Lanes indices) {
    __m512i widened = _mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)table));
    return (Lanes)_mm512_permutexvar_epi32((__m512i)indices, widened);
}

/* Compressing straight to memory is microcoded on Zen 4, and many times slower than this. */
static inline size_t pack(uint32_t *target, Lanes lanes, Mask mask) {
    _mm512_storeu_si512(target, _mm512_mask_compress_epi32((__m512i)lanes, mask, (__m512i)lanes));
    return __builtin_popcount(mask);
}

/* Works in sixteens, which nearly always makes one round, and so a predictable loop. */
static inline void list_word(uint64_t word, size_t count, uint64_t base, uint64_t *numbers) {
    __m512i all = _mm512_loadu_si512(RESIDUES);
    __m512i residues = _mm512_mask_compress_epi8(all, word, all);
    __m512i bases = _mm512_set1_epi64(base);
    for (size_t done = 0; done < count; done += 16) {
        __m128i low = _mm512_castsi512_si128(residues);
        __m128i high = _mm_unpackhi_epi64(low, low);
        _mm512_storeu_si512(numbers + done, _mm512_add_epi64(bases, _mm512_cvtepu8_epi64(low)));
        _mm512_storeu_si512(numbers + done + 8, _mm512_add_epi64(bases, _mm512_cvtepu8_epi64(high)));
        residues = _mm512_alignr_epi64(residues, residues, 2);
    }
}

#include "loops_bits.h"
#include "loops_hits.h"

const Loops AVX512_LOOPS = ALL_LOOPS;
