#include <string.h>

#include "listing.h"

enum { ESCAPE = 0, MORE = 0x80, GROUP_BITS = 7, LAST_GROUP = 63 };

/* Nearly every gap is a single byte, so both directions first try a run of them without any branch. */
enum { RUN = 16 };

static const uint64_t EACH_BYTE = 0x0101010101010101;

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

/* Writes a byte for the gap after each of RUN offsets, and says whether every one is right. */
static bool put_run(const uint64_t *restrict offsets, int shift, uint8_t *restrict code) {
    uint64_t seen = 0;
    for (int k = 0; k < RUN; k++) {
        uint64_t gap = offsets[k + 1] - offsets[k];
        seen |= gap | (gap - (UINT64_C(1) << shift)); /* The second term wraps round for a gap of 0. */
        code[k] = gap >> shift;
    }
    return (seen & ~((uint64_t)UINT8_MAX << shift)) == 0;
}

size_t encode_gaps(Offsets offsets, uint64_t lead, int shift, uint8_t *code) {
    if (offsets.count == 0)
        return 0;
    uint8_t *end = put_gap(code, lead, shift);
    for (size_t first = 1; first < offsets.count; first += RUN) {
        if (first + RUN <= offsets.count && put_run(offsets.at + first - 1, shift, end)) {
            end += RUN;
            continue;
        }
        for (size_t k = first; k < first + RUN && k < offsets.count; k++)
            end = put_gap(end, offsets.at[k] - offsets.at[k - 1], shift);
    }
    return end - code;
}

static bool has_escape(const uint8_t *code) {
    uint64_t words[RUN / 8], found = 0;
    memcpy(words, code, RUN);
    for (int k = 0; k < RUN / 8; k++)
        found |= (words[k] - EACH_BYTE) & ~words[k]; /* Only a zero byte starts a borrow. */
    return found & EACH_BYTE * MORE;
}

static inline bool take_run(Decoder *decoder, uint64_t *offsets) {
    const uint8_t *code = decoder->code + decoder->position;
    if (decoder->size - decoder->position < RUN || decoder->offset > INT64_MAX || has_escape(code))
        return false;
    uint64_t unit = 1 << decoder->shift;
    for (int k = 0; k < RUN; k++) {
        decoder->offset += code[k] * unit;
        offsets[k] = decoder->offset;
    }
    decoder->position += RUN;
    return true;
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
        if (most - done >= RUN && take_run(&local, offsets + done)) {
            done += RUN;
            continue;
        }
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
