/* Uniform numbers from random bytes, by rejection, as uniform_below() in randomness.py draws them. */
#include <string.h>

#include "batch.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "numbers pass between bytes and words in little-endian order"
#endif

static size_t bytes_of(int bits) {
    return ((size_t)bits + 7) / 8;
}

/* Takes the low `bits` bits of the next whole bytes. */
static bool draw_bits(uint64_t *x, int width, int bits, Entropy *entropy) {
    size_t size = bytes_of(bits);
    if (entropy->size < size)
        return false;
    memset(x, 0, (size_t)width * sizeof *x);
    memcpy(x, entropy->bytes, size);
    if (bits % WORD_BITS)
        x[bits / WORD_BITS] &= (UINT64_C(1) << bits % WORD_BITS) - 1;
    entropy->bytes += size;
    entropy->size -= size;
    return true;
}

bool draw_bases(Numbers numbers, Entropy entropy, Numbers bases) {
    static const uint64_t TWO[MAX_WORDS] = {2};
    int width = numbers.width;
    for (size_t index = 0; index < numbers.count; index++) {
        uint64_t last[MAX_WORDS];
        uint64_t *base = number_at(bases, index);
        words_subtract(last, number_at(numbers, index), TWO, width);
        int bits = words_bit_length(last, width);
        do {
            if (!draw_bits(base, width, bits, &entropy))
                return false;
        } while (words_below(base, width, 2) || words_compare(base, last, width) > 0);
    }
    return true;
}

size_t draw_size(const uint64_t *last, int width) {
    return bytes_of(words_bit_length(last, width));
}

void draw_candidates(const uint64_t *first, const uint64_t *last, Entropy entropy, Numbers *candidates,
                     Numbers *draws) {
    int width = candidates->width;
    int bits = words_bit_length(last, width);
    size_t made = 0;
    for (size_t draw = 0; draw < draws->count; draw++) {
        uint64_t *n = number_at(*candidates, made);
        if (draw_bits(n, width, bits, &entropy) && words_compare(n, last, width) <= 0) {
            words_multiply_add(n, n, 2, first, width);
            draws->words[made++] = draw;
        }
    }
    candidates->count = draws->count = made;
}

static bool is_on_wheel(uint32_t n) {
    return (n % 3 != 0) & (n % 5 != 0) & (n % 7 != 0) & (n % 11 != 0) & (n % 13 != 0) & (n % 17 != 0) &
           (n % 19 != 0);
}

/* An index is WHEEL·turn + spoke. The spoke alone decides whether a prime of the wheel divides the candidate,
 * and the turn's top word nearly decides whether it is in range. So each is redrawn by itself, for a few
 * bytes, and every pair of an allowed spoke and a turn is equally likely. */
void draw_wheel_candidates(const uint64_t *first, const uint64_t *last, Entropy entropy, Numbers *candidates,
                           Numbers *draws) {
    enum { WHEEL = 9 * 5 * 7 * 11 * 13 * 17 * 19, SPOKE_BITS = 24 };
    int width = candidates->width;
    uint32_t origin = words_divide(NULL, first, width, WHEEL);
    uint64_t last_turn[MAX_WORDS];
    words_divide(last_turn, last, width, WHEEL);
    int bits = words_bit_length(last_turn, width);
    int top = bits ? (bits - 1) / WORD_BITS : 0;
    uint64_t spoke[MAX_WORDS] = {0};
    size_t made = 0;
    while (made < draws->count && draw_bits(spoke, 1, SPOKE_BITS, &entropy)) {
        if (spoke[0] >= WHEEL || !is_on_wheel(origin + 2 * (uint32_t)spoke[0]))
            continue;
        uint64_t *n = number_at(*candidates, made);
        bool drawn;
        do
            drawn = draw_bits(n + top, width - top, bits - top * WORD_BITS, &entropy);
        while (drawn && n[top] > last_turn[top]);
        if (!drawn || !draw_bits(n, top, top * WORD_BITS, &entropy))
            break;
        if (words_compare(n, last_turn, width) > 0)
            continue;
        words_multiply_add(n, n, WHEEL, spoke, width);
        if (words_compare(n, last, width) <= 0) {
            words_multiply_add(n, n, 2, first, width);
            draws->words[made] = made;
            made++;
        }
    }
    candidates->count = draws->count = made;
}
