/* What is read from a sieved row: its count, its numbers, their gaps and their stored form. */
#include "recount.h"

enum { WORD_BYTES = 8, GROUP = 128, BYTE_VALUES = 256 };

/* The 64 turns from this byte on, as far as the row goes. */
static uint64_t word_at(Row row, size_t byte) {
    uint64_t word = 0;
    for (size_t k = 0; k < WORD_BYTES && byte + k < row.size; k++)
        word |= (uint64_t)row.bytes[byte + k] << 8 * k;
    return word;
}

void test_row(Row row, uint64_t start, uint64_t stride) {
    for (size_t byte = 0; byte < row.size; byte += WORD_BYTES) {
        for (uint64_t word = word_at(row, byte); word; word &= word - 1) {
            size_t turn = 8 * byte + __builtin_ctzll(word);
            if (!is_prime(start + stride * turn))
                row.bytes[turn / 8] &= ~(1 << turn % 8);
        }
    }
}

size_t count_row(Row row) {
    size_t count = 0;
    for (size_t byte = 0; byte < row.size; byte += WORD_BYTES)
        count += __builtin_popcountll(word_at(row, byte));
    return count;
}

void list_row(Row row, uint64_t start, uint64_t stride, uint64_t *numbers) {
    for (size_t byte = 0; byte < row.size; byte += WORD_BYTES)
        for (uint64_t word = word_at(row, byte); word; word &= word - 1)
            *numbers++ = start + stride * (8 * byte + __builtin_ctzll(word));
}

bool tally_gaps(Numbers primes, uint64_t previous, GapLength *table) {
    for (size_t k = 0; k < primes.count; previous = primes.values[k++]) {
        uint64_t length = primes.values[k] - previous;
        if (length >= GAP_LENGTHS)
            return false;
        if (table[length].count++ == 0)
            table[length].first_start = previous;
    }
    return true;
}

size_t list_wide_gaps(Numbers primes, uint64_t previous, uint64_t least, uint64_t *ends) {
    size_t count = 0;
    for (size_t k = 0; k < primes.count; previous = primes.values[k++]) {
        if (primes.values[k] - previous >= least) {
            ends[count++] = previous;
            ends[count++] = primes.values[k];
        }
    }
    return count;
}

size_t write_code(Numbers numbers, uint64_t previous, uint64_t step, uint8_t *code) {
    size_t size = 0;
    for (size_t k = 0; k < numbers.count; previous = numbers.values[k++]) {
        uint64_t terms = (numbers.values[k] - previous) / step;
        uint64_t units = step % 2 == 0 ? terms : terms % 2 == 0 ? terms / 2 : 0;
        if (units > 0 && units < BYTE_VALUES) {
            code[size++] = units;
            continue;
        }
        code[size++] = 0;
        for (; terms >= GROUP; terms /= GROUP)
            code[size++] = GROUP + terms % GROUP;
        code[size++] = terms;
    }
    return size;
}
