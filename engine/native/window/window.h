/* A partial sieve at any height. Its terms are numbered from 0, and term i has one member, start + step * i,
 * for each form. A term survives if no sieving prime divides any of its members.
 *
 * The terms are laid out on a wheel: term i = class + wheel * turn is bit `turn` of the row of `class`. Only
 * the classes that the caller names have a row, so a pattern that few classes allow costs few bits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/kernel.h"

/* The first two limits keep every product in roots.h within 2^53, where doubles are exact. */
enum { MAX_DEPTH = 1 << 28, MAX_WHEEL = 1 << 24, MAX_TURNS = 1 << 28, MAX_DENSE = 8160, MAX_FORMS = 256 };

/* Without rows, the only limit is that the last strip's terms fit 64 bits. */
static const uint64_t MAX_COMBED_WHEEL = UINT64_C(1) << 50, MAX_COMBED_TERMS = UINT64_C(1) << 62;

/* A non-negative integer of any size, least significant byte first. */
typedef struct {
    const uint8_t *bytes;
    size_t size;
} Natural;

typedef struct {
    Natural start;
    Natural step;
} Form;

typedef struct {
    const Form *forms;
    size_t form_count;
    uint64_t terms; /* For rows, at most wheel * MAX_TURNS. */
    uint64_t wheel;
    const uint64_t *classes; /* Ascending, and below the wheel. */
    size_t class_count;
    /* The sieving primes from 3 on, as halves of their gaps, counted from 1. Those up to `depth` are used,
     * but a form passes over the ones that divide its step or the wheel. */
    const uint8_t *half_gaps;
    size_t prime_count;
    uint32_t depth;
    uint32_t dense; /* The primes up to this are applied as patterns. At most `depth` and MAX_DENSE. */
} Window;

typedef struct {
    uint64_t *words;
    size_t pitch; /* Words from one row to the next. */
    size_t survivors;
} Rows;

typedef struct {
    uint64_t *terms;
    size_t count, room;
} Survivors;

/* Sieves by the dense primes alone, and keeps no rows. Each class plus each shift, modulo the wheel, is a
 * class to sieve. The survivors are in no order. False if memory is short. The caller frees `found->terms`.
 */
bool window_comb(const Window *window, Kernel kernel, const uint64_t *shifts, size_t shift_count,
                 Survivors *found);

/* False if memory is short. Otherwise the caller frees `rows->words`. */
bool window_sieve(const Window *window, Kernel kernel, Rows *rows);

/* Writes the numbers of the surviving terms, ascending. */
void window_list(const Window *window, const Rows *rows, uint64_t *terms);
