/* Numbers as the kernel receives them: little-endian 64-bit words, and scalar arithmetic on them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { WORD_BITS = 64, MAX_WORDS = 256 };

__extension__ typedef unsigned __int128 Wide;

/* `count` numbers of `width` words each, end to end. */
typedef struct {
    uint64_t *words;
    size_t count;
    int width;
} Numbers;

static inline uint64_t *number_at(Numbers numbers, size_t index) {
    return numbers.words + index * (size_t)numbers.width;
}

/* Up to `count` numbers, from `first` on. */
static inline Numbers numbers_slice(Numbers numbers, size_t first, size_t count) {
    size_t left = numbers.count - first;
    return (Numbers){number_at(numbers, first), count < left ? count : left, numbers.width};
}

static inline int words_bit_length(const uint64_t *x, int width) {
    for (int i = width - 1; i >= 0; i--)
        if (x[i])
            return (i + 1) * WORD_BITS - __builtin_clzll(x[i]);
    return 0;
}

static inline bool words_below(const uint64_t *x, int width, uint64_t bound) {
    return x[0] < bound && words_bit_length(x, width) <= WORD_BITS;
}

/* out = x·factor + y. Returns the word that does not fit. */
static inline uint64_t words_multiply_add(uint64_t *out, const uint64_t *x, uint64_t factor,
                                          const uint64_t *y, int width) {
    uint64_t carry = 0;
    for (int i = 0; i < width; i++) {
        Wide sum = (Wide)x[i] * factor + y[i] + carry;
        out[i] = (uint64_t)sum;
        carry = (uint64_t)(sum >> WORD_BITS);
    }
    return carry;
}

/* The words are NULL if memory runs out. */
Numbers numbers_allocate(size_t count, int width);
int numbers_max_bits(Numbers numbers);
/* Moves the numbers whose verdict is not 0 to the front of `to`, which may be `from`. Returns their count. */
size_t numbers_keep(uint64_t *to, Numbers from, const uint8_t *verdicts);

int words_compare(const uint64_t *x, const uint64_t *y, int width);
/* x must not be 0. */
int words_trailing_zeros(const uint64_t *x);
void words_shift_right(uint64_t *x, int width, int bits);
void words_subtract(uint64_t *out, const uint64_t *x, const uint64_t *y, int width);
/* Returns x mod divisor, and writes the quotient unless that is NULL. */
uint32_t words_divide(uint64_t *quotient, const uint64_t *x, int width, uint32_t divisor);
bool words_is_square(const uint64_t *x, int width);
