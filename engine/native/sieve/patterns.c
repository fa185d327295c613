#include "patterns.h"

#include <pthread.h>
#include <string.h>

#include "wheel.h"

enum { GROUP_SIZE = 4, SUM_OF_PERIODS = 338612 };

/* Small primes are paired with large ones, which keeps the sum of the periods well inside the L2 cache. */
static const uint8_t GROUPS[PATTERN_COUNT][GROUP_SIZE] = {
    {7, 11, 13, 17}, {19, 23, 29}, {31, 251},  {37, 241},  {41, 239},  {43, 233},  {47, 229},  {53, 227},
    {59, 223},       {61, 211},    {67, 199},  {71, 197},  {73, 193},  {79, 191},  {83, 181},  {89, 179},
    {97, 173},       {101, 167},   {103, 163}, {107, 157}, {109, 151}, {113, 149}, {127, 139}, {131, 137},
};

static uint8_t storage[SUM_OF_PERIODS + PATTERN_COUNT * PATTERN_SPAN];
static Pattern built[PATTERN_COUNT];

static void cross_off(uint8_t *bytes, size_t size, unsigned prime) {
    for (int spoke = 0; spoke < SPOKES; spoke++) {
        unsigned multiple = prime * (RESIDUES[spoke] % WHEEL);
        for (size_t byte = byte_of(multiple); byte < size; byte += prime)
            bytes[byte] &= ~(1u << bit_of(multiple));
    }
}

static void build(void) {
    memset(storage, ALL_CANDIDATES, sizeof storage);
    uint8_t *bytes = storage;
    for (int group = 0; group < PATTERN_COUNT; group++) {
        const uint8_t *primes = GROUPS[group];
        size_t period = 1;
        for (int i = 0; i < GROUP_SIZE && primes[i]; i++)
            period *= primes[i];
        for (int i = 0; i < GROUP_SIZE && primes[i]; i++)
            cross_off(bytes, period + PATTERN_SPAN, primes[i]);
        built[group] = (Pattern){bytes, period};
        bytes += period + PATTERN_SPAN;
    }
}

const Pattern *patterns(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, build);
    return built;
}

void restore_pattern_primes(uint8_t *bits, uint64_t first_byte, size_t size) {
    for (int group = 0; group < PATTERN_COUNT; group++) {
        for (int i = 0; i < GROUP_SIZE && GROUPS[group][i]; i++) {
            uint64_t byte = byte_of(GROUPS[group][i]);
            if (first_byte <= byte && byte < first_byte + size)
                bits[byte - first_byte] |= 1u << bit_of(GROUPS[group][i]);
        }
    }
}
