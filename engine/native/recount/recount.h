/* A second sieve, for audits. It is kept plain, and includes nothing from the kernels that it checks.
 *
 * A row has a bit for each turn of a progression start + stride * turn, lowest bit first. A set bit means
 * that the term may be prime. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_ROW_BYTES = 1 << 27,
    GAP_LENGTHS = 2048,   /* The longest gap below 2^64 is 1550. */
    MOST_CODE_BYTES = 11, /* for one number: a zero, and 64 bits by sevens */
};

typedef struct {
    uint8_t *bytes;
    size_t size;
} Row;

/* A number of any size, most significant byte first, in a multiple of four bytes. */
typedef struct {
    const uint8_t *bytes;
    size_t size;
} Digits;

typedef struct {
    const uint64_t *values;
    size_t count;
} Numbers;

typedef struct {
    uint64_t count;
    uint64_t first_start;
} GapLength;

/* Clears the terms that an odd prime up to `depth` divides, the prime itself too. False without memory. */
bool strike_row(Row row, Digits start, Digits stride, uint32_t depth);

/* For each residue of a term's number modulo a prime, whether the term may be a solution. */
typedef struct {
    const uint8_t *allowed;
    size_t prime;
} Allowed;

typedef struct {
    uint64_t *terms;
    size_t count, room;
} Found;

/* Lists the numbers below `terms` that every table allows, in no order. The primes all differ. Those of the
 * first `wheel_count` tables include 2, if it has a table, and their product is at most `terms`, which is
 * below 2^62. False without memory. The caller frees `found->terms`. */
bool lift_terms(const Allowed *tables, size_t wheel_count, size_t count, uint64_t terms, Found *found);

bool is_prime(uint64_t n);

/* Clears the terms that are not prime. Here and in `list_row`, the terms of set bits are below 2^64. */
void test_row(Row row, uint64_t start, uint64_t stride);

size_t count_row(Row row);

void list_row(Row row, uint64_t start, uint64_t stride, uint64_t *numbers);

/* The functions below take ascending numbers, and the one before them. */

/* Adds to a table of GAP_LENGTHS rows. False if a gap is too long for it. */
bool tally_gaps(Numbers primes, uint64_t previous, GapLength *table);

/* Writes the start and end of each gap of `least` or more, and gives the count of ends. */
size_t list_wide_gaps(Numbers primes, uint64_t previous, uint64_t least, uint64_t *ends);

/* Writes the stored form of terms of a progression, and gives its size. */
size_t write_code(Numbers numbers, uint64_t previous, uint64_t step, uint8_t *code);
