/* What is done with an ascending list of 64-bit offsets: storing it, measuring its gaps, printing it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint64_t *at;
    size_t count;
} Offsets;

/* The gap code. A byte b from 1 to 255 is the gap b << shift. Any other gap is a zero byte and then its
 * value, seven bits a byte, lowest first, with the top bit set in all bytes but the last. */

enum { LONGEST_CODE = 11 };

/* `lead` is the gap before the first offset. Returns the size of the code. */
size_t encode_gaps(Offsets offsets, uint64_t lead, int shift, uint8_t *code);

typedef struct {
    const uint8_t *code;
    size_t size;
    size_t position;
    uint64_t offset; /* The sum of the gaps so far. */
    int shift;
} Decoder;

/* Reads up to `*count` offsets and sets `*count`. False if the code is cut short or passes 64 bits. */
bool decode_gaps(Decoder *decoder, uint64_t *offsets, size_t *count);

/* The next three write words to `out`, and return how many. */

/* Adds each gap below `size` to `counts`. Writes both ends of the others, and of the first of each length. */
size_t count_gaps(Offsets offsets, uint64_t *counts, size_t size, uint64_t *out);

/* Writes both ends of each gap of `least` or more. */
size_t wide_gaps(Offsets offsets, uint64_t least, uint64_t *out);

/* Writes i for each offset that is first + step * i. */
size_t select_terms(Offsets offsets, uint64_t first, uint64_t step, uint64_t *out);

/* Decimal text. A line is a row of fields, and a field is some fixed text and then perhaps a number. The
 * upper digits of a huge number belong to the fixed text, so the arithmetic here has only 64 bits. */

enum { MAX_DIGITS = 20, COPY_BYTES = 16 };

typedef struct {
    char *text; /* With room for MAX_DIGITS + COPY_BYTES more. */
    size_t fixed_size;
    uint64_t start,
        step;  /* The number is start + step * offset modulo 2^64. With a step of 0 there is none. */
    int width; /* It is padded with zeros to this many digits. */
    /* For numbers less than `span` above `floor`, the first `size` bytes of `text` lack only four digits. */
    uint64_t floor, span;
    size_t size;
} Field;

typedef struct {
    Field *fields;
    size_t count;
} Layout;

/* Writes a line for each offset, by the layout `offset % count`. It may scribble on COPY_BYTES more. */
size_t write_lines(Offsets offsets, const Layout *layouts, size_t count, char *out);

/* Writes a line for each pair of offsets, which are a gap's ends. Of the layout's four fields, the first
 * gives the start. The length and the merit follow the texts of the next two. `trim` drops a merit's last
 * zeros. */
size_t write_gap_lines(Offsets ends, Field *fields, bool trim, char *out);
