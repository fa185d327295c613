/* Builds the patterns, and sieves by them alone on a wheel whose rows are too many to keep. */
#include <stdlib.h>
#include <string.h>

#include "batch.h"

static uint32_t inverse_of(uint32_t n, uint32_t prime) {
    uint32_t power = 1;
    for (uint32_t exponent = prime - 2; exponent; exponent /= 2, n = n * n % prime)
        power = exponent % 2 ? power * n % prime : power;
    return power;
}

Patterns *make_patterns(const Window *window, const Roots *roots, Batch *batch) {
    size_t count = 0, size = 0;
    uint32_t prime = 1;
    for (size_t next = 0; next < window->prime_count && count < MOST_PATTERNS; next++) {
        uint32_t gap = 2 * window->half_gaps[next];
        if (gap == 0 || (prime += gap) > window->dense)
            break;
        if (window->wheel % prime != 0) {
            batch->strides[count++] = prime;
            size += prime + STRIP_BYTES;
        }
    }
    size = (size / LINE_BYTES + 2) * LINE_BYTES; /* Whole lines are read. */
    Patterns *patterns = aligned_alloc(LINE_BYTES, sizeof *patterns + size);
    if (!patterns)
        return NULL;
    memset(patterns->bytes, 0xFF, size);
    patterns->count = batch->count = count;
    for (size_t k = 0, begin = 0; k < count; begin += batch->strides[k++] + STRIP_BYTES) {
        uint64_t p = batch->strides[k], per_term = inverse_of(8 * window->wheel % p, p);
        patterns->each[k] = (Pattern){p, 1.0 / p, per_term, (per_term << 32) % p, 1, begin};
    }
    uint16_t struck[MOST_PATTERNS] = {0}; /* how many residues each prime rules out */
    roots->set_primes(batch);
    for (size_t f = 0; f < window->form_count; f++) {
        set_form(window, f, 1, roots, batch);
        roots->place(batch, 0, 0);
        for (size_t k = 0; k < count; k++) {
            uint32_t p = batch->strides[k], term = batch->places[k];
            uint8_t *bytes = patterns->bytes + patterns->each[k].begin;
            if (term >= NOWHERE)
                continue;
            uint32_t turn = 8 * term * (uint32_t)patterns->each[k].per_term % p;
            struck[k] += bytes[turn / 8] >> turn % 8 & 1;
            for (; turn < 8 * p + STRIP_TURNS; turn += p)
                bytes[turn / 8] &= all_but(turn);
        }
    }
    patterns->count = 0;
    double left = 1;
    for (size_t k = 0; k < count; k++) {
        if (struck[k] == 0) /* The prime divides every form's step. */
            continue;
        patterns->each[k].left = left;
        patterns->each[patterns->count++] = patterns->each[k];
        left *= 1 - struck[k] * patterns->each[k].reciprocal;
    }
    return patterns;
}

/* Sieves the tile, and moves its survivors to the list. False if memory is short. */
static bool empty_tile(const Window *window, const Roots *roots, const Patterns *patterns, Tile *tile,
                       Survivors *found) {
    if (found->room - found->count < TILE_STRIPS * STRIP_TURNS) {
        size_t room = 2 * found->room + TILE_STRIPS * STRIP_TURNS;
        uint64_t *terms = realloc(found->terms, room * sizeof *terms);
        if (!terms)
            return false;
        *found = (Survivors){terms, found->count, room};
    }
    Spots spots;
    roots->comb_tile(patterns, tile, &spots);
    uint64_t *next = found->terms + found->count, wheel = window->wheel, terms = window->terms;
    for (size_t k = 0; k < spots.count; k++) {
        size_t strip = spots.places[k] / STRIP_WORDS, word = spots.places[k] % STRIP_WORDS;
        uint64_t first = ((uint64_t)tile->high[strip] << 32) + (uint64_t)tile->low[strip];
        for (uint64_t bits = spots.bits[k]; bits; bits &= bits - 1) {
            *next = first + wheel * (64 * word + __builtin_ctzll(bits));
            next += *next < terms;
        }
    }
    found->count = next - found->terms;
    tile->count = 0;
    return true;
}

/* The length that covers a row with the fewest strips, and with the least to spare. */
static int strip_lines(const Window *window) {
    uint64_t lines = window->terms / window->wheel / LINE_TURNS + 1, strips = (lines - 1) / STRIP_LINES + 1;
    return lines < 2 ? 2 : (lines - 1) / strips + 1;
}

bool window_comb(const Window *window, Kernel kernel, const uint64_t *shifts, size_t shift_count,
                 Survivors *found) {
    _Alignas(64) uint64_t words[TILE_STRIPS][STRIP_WORDS];
    const Roots *roots = roots_for(kernel);
    Batch *batch = aligned_alloc(_Alignof(Batch), sizeof(Batch));
    Patterns *patterns = batch ? make_patterns(window, roots, batch) : NULL;
    Tile tile = {.lines = strip_lines(window)};
    bool sound = patterns != NULL;
    for (size_t s = 0; sound && s < shift_count; s++) {
        for (size_t c = 0; sound && c < window->class_count; c++) {
            uint64_t term = window->classes[c] + shifts[s];
            term -= term < window->wheel ? 0 : window->wheel;
            for (; sound && term < window->terms; term += window->wheel * LINE_TURNS * tile.lines)
                if (add_strip(&tile, words[tile.count], term))
                    sound = empty_tile(window, roots, patterns, &tile, found);
        }
    }
    sound = sound && empty_tile(window, roots, patterns, &tile, found);
    free(patterns);
    free(batch);
    return sound;
}
