#include <immintrin.h>

#include "gaps.h"

#define MARK mark_avx2
#define FLAG flag_avx2
#define PATTERN_BOUND 800

typedef uint32_t Lanes __attribute__((vector_size(32), aligned(4), may_alias));

static inline size_t list_near(const uint32_t *starts, const uint32_t *slopes, const uint32_t *bounds,
                               uint32_t turn, size_t count, uint16_t *near) {
    size_t found = 0;
    for (size_t at = 0; at < count; at += 64) {
        uint64_t bits = 0;
        for (size_t i = at; i < at + 64; i += 8) {
            Lanes places = *(const Lanes *)(starts + i) + turn * *(const Lanes *)(slopes + i);
            bits |= (uint64_t)_mm256_movemask_ps((__m256)(places <= *(const Lanes *)(bounds + i)))
                    << (i - at);
        }
        for (bits = count - at < 64 ? _bzhi_u64(bits, count - at) : bits; bits; bits &= bits - 1)
            near[found++] = at + __builtin_ctzll(bits);
    }
    return found;
}

static inline size_t list_bits(uint64_t bits, uint64_t origin, uint64_t *list) {
    size_t count = __builtin_popcountll(bits);
    for (; bits; list += 4)
        for (int i = 0; i < 4; i++, bits &= bits - 1)
            list[i] = origin + _tzcnt_u64(bits);
    return count;
}

#include "stretches.h"
#include "suspects.h"
