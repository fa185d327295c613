#include "listing.h"

enum { ESCAPE = 0, MORE = 0x80, GROUP_BITS = 7, LAST_GROUP = 63 };

static uint8_t *put_gap(uint8_t *code, uint64_t gap, int shift) {
    uint64_t units = gap >> shift;
    if (units - 1 < UINT8_MAX && units << shift == gap) {
        *code++ = units;
        return code;
    }
    *code++ = ESCAPE;
    for (; gap >= MORE; gap >>= GROUP_BITS)
        *code++ = gap | MORE;
    *code++ = gap;
    return code;
}

size_t encode_gaps(Offsets offsets, uint64_t lead, int shift, uint8_t *code) {
    uint8_t *end = code;
    uint64_t previous = offsets.count > 0 ? offsets.at[0] - lead : 0;
    for (size_t k = 0; k < offsets.count; k++) {
        uint64_t offset = offsets.at[k];
        end = put_gap(end, offset - previous, shift);
        previous = offset;
    }
    return end - code;
}

static bool take_long_gap(Decoder *decoder, uint64_t *gap) {
    for (int bits = 0; decoder->position < decoder->size; bits += GROUP_BITS) {
        uint8_t byte = decoder->code[decoder->position++];
        if (bits == LAST_GROUP && byte > 1)
            return false;
        *gap |= (uint64_t)(byte % MORE) << bits;
        if (byte < MORE)
            return true;
    }
    return false;
}

bool decode_gaps(Decoder *decoder, uint64_t *offsets, size_t *count) {
    Decoder local = *decoder; /* A copy stays in registers, whatever `offsets` may alias. */
    size_t done = 0, most = *count;
    while (done < most && local.position < local.size) {
        uint64_t gap = (uint64_t)local.code[local.position++] << local.shift;
        if (gap == ESCAPE && !take_long_gap(&local, &gap))
            return false;
        if (__builtin_add_overflow(local.offset, gap, &local.offset))
            return false;
        offsets[done++] = local.offset;
    }
    *decoder = local;
    *count = done;
    return true;
}
