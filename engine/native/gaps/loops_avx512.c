#include <immintrin.h>

#include "gaps.h"

#define MARK mark_avx512
#define FLAG flag_avx512
#define PATTERN_BOUND 1000

typedef uint32_t Lanes __attribute__((vector_size(64), aligned(4), may_alias));
typedef uint16_t Indices __attribute__((vector_size(64)));

static inline size_t list_near(const uint32_t *starts, const uint32_t *slopes, const uint32_t *bounds,
                               uint32_t turn, size_t count, uint16_t *near) {
    size_t found = 0;
    Indices indices;
    for (int i = 0; i < 32; i++)
        indices[i] = i;
    for (size_t at = 0; at < count; at += 32, indices += 32) {
        uint32_t bits = 0;
        for (size_t i = at; i < at + 32; i += 16) {
            Lanes places = *(const Lanes *)(starts + i) + turn * *(const Lanes *)(slopes + i);
            bits |= (uint32_t)_mm512_cmple_epu32_mask((__m512i)places, _mm512_loadu_si512(bounds + i))
                    << (i - at);
        }
        bits = count - at < 32 ? _bzhi_u32(bits, count - at) : bits;
        _mm512_storeu_si512(near + found, _mm512_maskz_compress_epi16(bits, (__m512i)indices));
        found += __builtin_popcount(bits);
    }
    return found;
}

static inline size_t list_bits(uint64_t bits, uint64_t origin, uint64_t *list) {
    typedef uint8_t Places __attribute__((vector_size(64)));
    Places every;
    for (int i = 0; i < 64; i++)
        every[i] = i;
    __m512i places = _mm512_maskz_compress_epi8(bits, (__m512i)every);
    size_t count = __builtin_popcountll(bits), at = 0;
    do {
        _mm512_storeu_si512(list + at,
                            _mm512_cvtepu8_epi64(_mm512_castsi512_si128(places)) + (int64_t)origin);
        places = _mm512_alignr_epi64(places, places, 1);
    } while ((at += 8) < count);
    return count;
}

#include "stretches.h"
#include "suspects.h"
