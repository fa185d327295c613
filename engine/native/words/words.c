#include "words.h"

#include <string.h>

static const uint64_t PRIMES[SMALL_PRIMES] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47};
static const uint64_t ZEROS = 0x3030303030303030, EIGHT_DIGITS = 100000000;

/* Converts eight digits at once, if that is what the bytes are. */
static bool read_eight(const char *text, uint64_t *value) {
    uint64_t x;
    memcpy(&x, text, sizeof x);
    x ^= ZEROS;
    if ((x | (x + 0x7676767676767676)) & 0x8080808080808080)
        return false;
    x = (x * 10 + (x >> 8)) & 0x00FF00FF00FF00FF;
    x = (x * 100 + (x >> 16)) & 0x0000FFFF0000FFFF;
    *value = (x * 10000 + (x >> 32)) & 0xFFFFFFFF;
    return true;
}

/* The reverse: a number below 10^8 as eight bytes from 0 to 9, the leading digit first. */
static uint64_t spread_eight(uint64_t n) {
    uint64_t x = n / 10000 | n % 10000 << 32;
    uint64_t hundreds = (x * 10486 >> 20) & 0x0000007F0000007F;
    x = hundreds | (x - 100 * hundreds) << 16;
    uint64_t tens = (x * 103 >> 10) & 0x000F000F000F000F;
    return tens | (x - 10 * tens) << 8;
}

size_t words_parse(uint64_t *words, const char *text, size_t length) {
    const char *end = text + length;
    for (size_t count = 0;; text++) {
        const char *start = text;
        uint64_t n = 0, eight;
        for (int turn = 0; turn < 2 && end - text >= 8 && read_eight(text, &eight); turn++, text += 8)
            n = n * EIGHT_DIGITS + eight;
        for (; text < end && *text != '\n'; text++) {
            uint64_t digit = (uint64_t)(unsigned char)*text - '0';
            if (digit > 9 || __builtin_mul_overflow(n, 10, &n) || __builtin_add_overflow(n, digit, &n))
                return 0;
        }
        if (text == start || (*start == '0' && text > start + 1))
            return 0;
        words[count++] = n;
        if (text == end)
            return count;
    }
}

size_t words_screen(uint8_t *codes, uint64_t *left, const uint64_t *words, size_t count, uint64_t least) {
    size_t kept = 0;
    for (size_t index = 0; index < count; index++) {
        uint64_t n = words[index];
        unsigned divisors = 0;
        /* Unrolled, each remainder is a product and a comparison, with no branch to mispredict. */
#pragma GCC unroll 15
        for (int place = 0; place < SMALL_PRIMES; place++)
            divisors |= (unsigned)(n % PRIMES[place] == 0) << place;
        codes[index] = (uint8_t)__builtin_ffs((int)divisors);
        left[kept] = n;
        kept += (size_t)((divisors == 0) | (n < least));
    }
    return kept;
}

bool words_recode(uint8_t *codes, const uint64_t *words, size_t count, const uint64_t *some,
                  const uint8_t *new_codes, size_t some_count) {
    size_t done = 0;
    for (size_t index = 0; index < count && done < some_count; index++)
        if (words[index] == some[done])
            codes[index] = new_codes[done++];
    return done == some_count;
}

size_t words_write(char *text, const uint64_t *words, const uint8_t *codes, size_t count,
                   const Frame *frames) {
    char *at = text;
    for (size_t index = 0; index < count; index++) {
        const Frame *frame = &frames[codes[index]];
        uint64_t n = words[index], high = n / EIGHT_DIGITS;
        uint64_t digits[3] = {spread_eight(high / EIGHT_DIGITS), spread_eight(high % EIGHT_DIGITS),
                              spread_eight(n % EIGHT_DIGITS)};
        size_t first = digits[0] ? 0 : digits[1] ? 1 : 2;
        size_t zeros = 8 * first + (size_t)__builtin_ctzll(digits[first] | UINT64_C(1) << 56) / 8;
        for (int part = 0; part < 3; part++)
            digits[part] |= ZEROS;
        if (frame->before_length)
            memcpy(at, frame->before, frame->before_length);
        at += frame->before_length;
        memcpy(at, (const char *)digits + zeros, sizeof digits - zeros);
        at += sizeof digits - zeros;
        memcpy(at, frame->after, frame->after_length);
        at += frame->after_length;
    }
    return (size_t)(at - text);
}
