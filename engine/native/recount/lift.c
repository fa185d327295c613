/* A sieve for patterns of many primes. It lifts classes prime by prime, and masks each class's terms. */
#include <stdlib.h>
#include <string.h>

#include "recount.h"

enum { PIECE_BYTES = 2048 };

/* A prime's verdicts on the terms 0, stride, 2 * stride and so on, a bit each. */
typedef struct {
    uint8_t *bytes;
    uint32_t *byte_of; /* by residue: a byte whose first term has it */
} Mask;

typedef struct {
    const Allowed *tables;
    size_t wheel_count, count;
    uint64_t terms;
    Mask *masks;
    Found *found;
} Lifting;

static bool make_mask(Mask *mask, Allowed table, uint64_t stride) {
    size_t prime = table.prime, step = stride % prime, residue = 0;
    mask->bytes = calloc(prime + PIECE_BYTES, 1);
    mask->byte_of = calloc(prime, sizeof *mask->byte_of);
    if (!mask->bytes || !mask->byte_of)
        return false;
    for (size_t byte = 0; byte < prime; byte++) {
        mask->byte_of[residue] = byte;
        for (int bit = 0; bit < 8; bit++, residue = (residue + step) % prime)
            mask->bytes[byte] |= (table.allowed[residue] != 0) << bit;
    }
    for (size_t byte = prime; byte < prime + PIECE_BYTES; byte++)
        mask->bytes[byte] = mask->bytes[byte - prime];
    return true;
}

static bool append(Found *found, uint64_t term) {
    if (found->count == found->room) {
        uint64_t *terms = realloc(found->terms, (2 * found->room + 1024) * sizeof *terms);
        if (!terms)
            return false;
        *found = (Found){terms, found->count, 2 * found->room + 1024};
    }
    found->terms[found->count++] = term;
    return true;
}

/* Inlined, this loop is merged with its caller's, and then gets no vector instructions. */
static __attribute__((noinline)) void apply(uint8_t *restrict piece, const uint8_t *restrict mask,
                                            size_t size) {
#pragma GCC unroll 4
    for (size_t byte = 0; byte < size; byte++)
        piece[byte] &= mask[byte];
}

static bool mask_class(const Lifting *job, uint64_t first, uint64_t stride) {
    for (; first < job->terms; first += 8 * PIECE_BYTES * stride) {
        uint64_t turns = (job->terms - 1 - first) / stride + 1;
        size_t size = turns < 8 * PIECE_BYTES ? (turns + 7) / 8 : PIECE_BYTES;
        uint8_t piece[PIECE_BYTES];
        memset(piece, UINT8_MAX, size);
        for (size_t k = job->wheel_count; k < job->count; k++) {
            const uint8_t *mask = job->masks[k].bytes + job->masks[k].byte_of[first % job->tables[k].prime];
            apply(piece, mask, size);
        }
        for (size_t byte = 0; byte < size; byte++)
            for (unsigned turn = 8 * byte, bits = piece[byte]; bits; bits /= 2, turn++)
                if (bits % 2 && turn < turns && !append(job->found, first + stride * turn))
                    return false;
        if (turns <= 8 * PIECE_BYTES)
            break;
    }
    return true;
}

static bool lift(const Lifting *job, size_t level, uint64_t first, uint64_t stride) {
    if (level == job->wheel_count)
        return mask_class(job, first, stride);
    Allowed table = job->tables[level];
    for (uint64_t term = first; term < first + stride * table.prime; term += stride)
        if (table.allowed[term % table.prime] && !lift(job, level + 1, term, stride * table.prime))
            return false;
    return true;
}

bool lift_terms(const Allowed *tables, size_t wheel_count, size_t count, uint64_t terms, Found *found) {
    uint64_t stride = 1;
    for (size_t k = 0; k < wheel_count; k++)
        stride *= tables[k].prime;
    Mask *masks = calloc(count + 1, sizeof *masks);
    bool sound = masks != NULL;
    for (size_t k = wheel_count; sound && k < count; k++)
        sound = make_mask(&masks[k], tables[k], stride);
    sound = sound && lift(&(Lifting){tables, wheel_count, count, terms, masks, found}, 0, 0, 1);
    for (size_t k = 0; masks && k < count; k++) {
        free(masks[k].bytes);
        free(masks[k].byte_of);
    }
    free(masks);
    return sound;
}
