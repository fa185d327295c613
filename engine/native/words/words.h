/* Long lists of numbers below 2^64: from text, through division by small primes, and back to text. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_DIGITS = 20, SMALL_PRIMES = 15, MOST_CODES = 256 };

/* What stands before and after a number in its line. */
typedef struct {
    const char *before, *after;
    size_t before_length, after_length;
} Frame;

/* Reads lines of decimal digits, the last without its end. `words` needs room for length/2 + 1. Returns their
 * count, or 0 if a line is anything else, has a leading zero, or reaches 2^64. */
size_t words_parse(uint64_t *words, const char *text, size_t length);

/* Gives each word a code: the place, from 1, of its least factor among the primes up to 47, or else 0. Copies
 * those with the code 0, and those below `least`, to `left`, and returns their count. */
size_t words_screen(uint8_t *codes, uint64_t *left, const uint64_t *words, size_t count, uint64_t least);

/* Gives each of `some`, which are among the words and in their order, its code. Returns whether all were. */
bool words_recode(uint8_t *codes, const uint64_t *words, size_t count, const uint64_t *some,
                  const uint8_t *new_codes, size_t some_count);

/* Writes each word in decimal, in the frame of its code. Returns the length written. */
size_t words_write(char *text, const uint64_t *words, const uint8_t *codes, size_t count,
                   const Frame *frames);
