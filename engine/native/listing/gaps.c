#include "listing.h"

size_t count_gaps(Offsets offsets, uint64_t *counts, size_t size, uint64_t *out) {
    size_t written = 0;
    for (size_t k = 1; k < offsets.count; k++) {
        uint64_t gap = offsets.at[k] - offsets.at[k - 1];
        if (gap >= size || counts[gap]++ == 0) {
            out[written++] = offsets.at[k - 1];
            out[written++] = offsets.at[k];
        }
    }
    return written;
}

size_t wide_gaps(Offsets offsets, uint64_t least, uint64_t *out) {
    size_t written = 0;
    for (size_t k = 1; k < offsets.count; k++) {
        if (offsets.at[k] - offsets.at[k - 1] >= least) {
            out[written++] = offsets.at[k - 1];
            out[written++] = offsets.at[k];
        }
    }
    return written;
}

size_t select_terms(Offsets offsets, uint64_t first, uint64_t step, uint64_t *out) {
    size_t written = 0;
    for (size_t k = 0; k < offsets.count; k++) {
        uint64_t offset = offsets.at[k];
        uint64_t term = (offset - first) / step;
        out[written] = term;
        written += (offset >= first) & (first + step * term == offset);
    }
    return written;
}
