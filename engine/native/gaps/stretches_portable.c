#include "gaps.h"

#define MARK mark_portable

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

#include "stretches.h"
