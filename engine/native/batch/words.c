#include "words.h"

#include <stdlib.h>
#include <string.h>

Numbers numbers_allocate(size_t count, int width) {
    return (Numbers){malloc((count + 1) * (size_t)width * sizeof(uint64_t)), count, width};
}

int numbers_max_bits(Numbers numbers) {
    for (int i = numbers.width - 1; i >= 0; i--) {
        uint64_t any = 0;
        for (size_t index = 0; index < numbers.count; index++)
            any |= number_at(numbers, index)[i];
        if (any)
            return i * WORD_BITS + words_bit_length(&any, 1);
    }
    return 0;
}

size_t numbers_keep(uint64_t *to, Numbers from, const uint8_t *verdicts) {
    size_t kept = 0;
    /* Verdicts are unpredictable, so single words are copied without a branch. */
    for (size_t index = 0; index < from.count; index++) {
        if (from.width == 1)
            to[kept] = from.words[index];
        else if (verdicts[index])
            memmove(to + kept * (size_t)from.width, number_at(from, index), (size_t)from.width * sizeof *to);
        kept += verdicts[index] != 0;
    }
    return kept;
}

int words_compare(const uint64_t *x, const uint64_t *y, int width) {
    for (int i = width - 1; i >= 0; i--)
        if (x[i] != y[i])
            return x[i] < y[i] ? -1 : 1;
    return 0;
}

int words_trailing_zeros(const uint64_t *x) {
    int i = 0;
    while (!x[i])
        i++;
    return i * WORD_BITS + __builtin_ctzll(x[i]);
}

void words_shift_right(uint64_t *x, int width, int bits) {
    for (int i = 0; i < width; i++) {
        int from = i + bits / WORD_BITS;
        Wide low = from < width ? x[from] : 0;
        Wide high = from + 1 < width ? x[from + 1] : 0;
        x[i] = (uint64_t)((high << WORD_BITS | low) >> bits % WORD_BITS);
    }
}

void words_subtract(uint64_t *out, const uint64_t *x, const uint64_t *y, int width) {
    uint64_t borrow = 0;
    for (int i = 0; i < width; i++) {
        Wide difference = (Wide)x[i] - y[i] - borrow;
        out[i] = (uint64_t)difference;
        borrow = (uint64_t)(difference >> WORD_BITS) & 1;
    }
}

/* Below the top word, half a word at a time, since not every CPU divides 128 bits. */
uint32_t words_divide(uint64_t *quotient, const uint64_t *x, int width, uint32_t divisor) {
    uint64_t remainder = x[width - 1] % divisor;
    if (quotient)
        quotient[width - 1] = x[width - 1] / divisor;
    for (int i = width - 2; i >= 0; i--) {
        uint64_t high = remainder << 32 | x[i] >> 32;
        uint64_t low = high % divisor << 32 | (uint32_t)x[i];
        remainder = low % divisor;
        if (quotient)
            quotient[i] = high / divisor << 32 | low / divisor;
    }
    return (uint32_t)remainder;
}

/* The schoolbook square root in base 2. It is slow, and needed only for numbers that look like squares. */
bool words_is_square(const uint64_t *x, int width) {
    uint64_t rest[MAX_WORDS];
    uint64_t root[MAX_WORDS] = {0};
    memcpy(rest, x, (size_t)width * sizeof *x);
    for (int place = width * WORD_BITS - 2; place >= 0; place -= 2) {
        uint64_t *word = &root[place / WORD_BITS];
        uint64_t bit = UINT64_C(1) << place % WORD_BITS;
        *word |= bit;
        bool fits = words_compare(rest, root, width) >= 0;
        if (fits)
            words_subtract(rest, rest, root, width);
        *word &= ~bit;
        words_shift_right(root, width, 1);
        if (fits)
            *word |= bit;
    }
    return words_bit_length(rest, width) == 0;
}
