#include "gaps.h"

#define MARK mark_portable
#define FLAG flag_portable
#define PATTERN_BOUND 400

/* Lists the i below `count` at which starts[i] + turn * slopes[i] is at most bounds[i]. */
static inline size_t list_near(const uint32_t *starts, const uint32_t *slopes, const uint32_t *bounds,
                               uint32_t turn, size_t count, uint16_t *near) {
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        near[found] = i;
        found += starts[i] + turn * slopes[i] <= bounds[i];
    }
    return found;
}

/* Writes origin + i for each set bit i, and gives their count. It may write a few words more. */
static inline size_t list_bits(uint64_t bits, uint64_t origin, uint64_t *list) {
    size_t count = 0;
    for (; bits; bits &= bits - 1)
        list[count++] = origin + __builtin_ctzll(bits);
    return count;
}

#include "stretches.h"
#include "suspects.h"
