/* Checks the words kernel without Python, against the C library's own conversions and plain division. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "words/words.h"

static unsigned least_factor_place(uint64_t n) {
    unsigned place = 0;
    for (unsigned p = 2; p <= 47; p++) {
        bool is_prime = p == 2 || p == 3 || p == 5 || (p % 2 && p % 3 && p % 5);
        place += is_prime;
        if (is_prime && n % p == 0)
            return place;
    }
    return 0;
}

static bool agrees(uint64_t n) {
    const Frame frame = {"<", ">", 1, 1};
    char expected[32], written[32] = {0};
    uint64_t words[16], left;
    uint8_t code = 0;
    size_t length = (size_t)snprintf(expected, sizeof expected, "<%" PRIu64 ">", n);
    if (words_write(written, &n, &code, 1, &frame) != length || strcmp(written, expected))
        return false;
    if (words_parse(words, expected + 1, length - 2) != 1 || words[0] != n)
        return false;
    size_t kept = words_screen(&code, &left, &n, 1, 0);
    return code == least_factor_place(n) && kept == (code == 0);
}

int main(void) {
    uint64_t state = 1, words[16];
    for (int turn = 0; turn < 100000; turn++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        if (!agrees(state >> turn % 64)) {
            printf("wrong on %" PRIu64 "\n", state >> turn % 64);
            return 1;
        }
    }
    return !agrees(0) || !agrees(UINT64_MAX) || words_parse(words, "18446744073709551616", 20) != 0;
}
