/* Known answers for the gap code, the gap counts and the decimal text, without Python. */
#include <stdio.h>
#include <string.h>

#include "listing/listing.h"

enum { COUNT = 40, ROOM = 2048 };

static const uint64_t PRIMES[COUNT] = {2,   3,   5,   7,   11,  13,  17,  19,  23,  29,  31,  37,  41,  43,
                                       47,  53,  59,  61,  67,  71,  73,  79,  83,  89,  97,  101, 103, 107,
                                       109, 113, 127, 131, 137, 139, 149, 151, 157, 163, 167, 173};
static const Offsets OFFSETS = {PRIMES, COUNT};

static bool code_is_known(void) {
    uint8_t code[COUNT * LONGEST_CODE];
    uint64_t back[COUNT];
    size_t count = COUNT;
    Decoder decoder = {.code = code, .size = encode_gaps(OFFSETS, 2, 1, code), .shift = 1};
    return decoder.size == COUNT + 1 && memcmp(code, "\1\0\1\1\1\2\1\2\1\2\3", 11) == 0 &&
           decode_gaps(&decoder, back, &count) && count == COUNT && memcmp(back, PRIMES, sizeof back) == 0;
}

static bool gaps_are_known(void) {
    uint64_t counts[12] = {0}, out[2 * COUNT];
    /* The lengths are 1, 2, 4, 6, 8, 10 and 14, and there are 12 pairs of twins. */
    bool sound = count_gaps(OFFSETS, counts, 12, out) == 2 * 7 && counts[2] == 12;
    sound &= wide_gaps(OFFSETS, 11, out) == 2 && out[0] == 113 && out[1] == 127;
    return sound && select_terms(OFFSETS, 11, 50, out) == 2 && out[0] == 0 && out[1] == 1;
}

static bool text_equals_printf(uint64_t start, int width) {
    char head[64] = "n=", tail[64] = "\n", text[ROOM], expected[ROOM];
    Field fields[] = {
        {.text = head, .fixed_size = 2, .start = start, .step = 1, .width = width},
        {.text = tail, .fixed_size = 1},
    };
    size_t size = 0;
    for (int k = 0; k < COUNT; k++)
        size += snprintf(expected + size, ROOM - size, "n=%0*llu\n", width, 0ULL + start + PRIMES[k]);
    return write_lines(OFFSETS, &(Layout){fields, 2}, 1, text) == size && memcmp(text, expected, size) == 0;
}

int main(void) {
    bool sound = code_is_known() && gaps_are_known() && text_equals_printf(0, 0) &&
                 text_equals_printf(99900, 0) && text_equals_printf(9950, 18) &&
                 text_equals_printf(UINT64_MAX - 100, 0);
    puts(sound ? "listing: ok" : "listing: WRONG");
    return !sound;
}
