/* Selfridge's parameters: the first D of 5, −7, 9, −11, … with Jacobi symbol (D/n) = −1, and Q = (1−D)/4. */
#include <string.h>

#include "batch.h"

/* A square has no such D. Few other numbers get this far, so only here is it worth asking. */
enum { SUSPICIOUS_SIZE = 61 };

enum { SLICE = 2048 };

/* (a/m), for odd m. */
static int jacobi(uint32_t a, uint32_t m) {
    int sign = 1;
    while (a != 0) {
        int twos = __builtin_ctz(a);
        a >>= twos;
        if (twos % 2 && (m % 8 == 3 || m % 8 == 5))
            sign = -sign;
        if (a % 4 == 3 && m % 4 == 3)
            sign = -sign;
        uint32_t rest = m % a;
        m = a;
        a = rest;
    }
    return m == 1 ? sign : 0;
}

/* |D| for an odd n > 1, or 0 if n proves composite. Every D is 1 mod 4, so (D/n) = (n/|D|). */
static uint32_t discriminant_size(const uint64_t *n, int width) {
    for (uint32_t size = 5;; size += 2) {
        int symbol = jacobi(words_divide(NULL, n, width, size), size);
        if (symbol < 0)
            return size;
        if (symbol == 0 && !(words_below(n, width, size + 1) && size % n[0] == 0))
            return 0;
        if (size == SUSPICIOUS_SIZE && words_is_square(n, width))
            return 0;
    }
}

/* A slice of numbers tries each |D| together, against a table of symbols, with no branch to mispredict. This
 * leaves |D| as 0 for the few numbers that meet a symbol 0 or outlast the others. */
static void common_sizes(Numbers slice, uint8_t *sizes) {
    uint16_t pending[SLICE];
    size_t count = slice.count;
    for (size_t index = 0; index < count; index++) {
        pending[index] = (uint16_t)index;
        sizes[index] = 0;
    }
    for (uint32_t size = 5; size < SUSPICIOUS_SIZE && size < count; size += 2) {
        int symbols[SUSPICIOUS_SIZE];
        for (uint32_t rest = 0; rest < size; rest++)
            symbols[rest] = jacobi(rest, size);
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            uint16_t index = pending[i];
            int symbol = symbols[words_divide(NULL, number_at(slice, index), slice.width, size)];
            sizes[index] = (uint8_t)(size * (symbol < 0));
            pending[kept] = index;
            kept += symbol > 0;
        }
        count = kept;
    }
}

/* 1/q mod n is (k·n + 1)/q for the k below q that makes it exact. There is one: a prime of q is below |D|, so
 * the search for D has shown that it does not divide n. */
static void invert(uint64_t *inverse, uint32_t q, const uint64_t *n, int width) {
    memset(inverse, 0, (size_t)width * sizeof *inverse);
    inverse[0] = 1;
    if (q == 1)
        return;
    uint64_t quotient[MAX_WORDS];
    uint64_t rest = words_divide(quotient, n, width, q);
    uint64_t k = 1;
    while (k < q && (k * rest + 1) % q != 0)
        k++;
    inverse[0] = (k * rest + 1) / q;
    words_multiply_add(inverse, quotient, k, inverse, width);
}

void selfridge_parameters(Numbers numbers, Numbers parameters, uint8_t *verdicts) {
    int width = numbers.width;
    uint8_t sizes[SLICE];
    for (size_t index = 0; index < numbers.count; index++) {
        if (index % SLICE == 0)
            common_sizes(numbers_slice(numbers, index, SLICE), sizes);
        const uint64_t *n = number_at(numbers, index);
        uint64_t *parameter = number_at(parameters, index);
        uint32_t size = 0;
        if (n[0] % 2 == 1 && !words_below(n, width, 2))
            size = sizes[index % SLICE] ? sizes[index % SLICE] : discriminant_size(n, width);
        verdicts[index] = size != 0;
        if (size == 0) {
            memset(parameter, 0, (size_t)width * sizeof *parameter);
        } else if (size % 4 == 1) {
            invert(parameter, (size - 1) / 4, n, width);
            words_subtract(parameter, n, parameter, width);
        } else {
            invert(parameter, (size + 1) / 4, n, width);
        }
    }
}
