#include <stdlib.h>
#include <string.h>

#include "batch.h"

enum {
    WORD_BITS = 64,
    LINE_WORDS = 8,
    MANY_HITS = 128, /* From here on a prime repays the eight loop exits of `cross_by_bytes`. */
};

/* The primes of a batch that are still inside a row. */
typedef struct {
    int32_t places[BATCH_PRIMES];
    int32_t strides[BATCH_PRIMES];
} Walk;

static const Roots *roots_for(Kernel kernel) {
#if HAVE_X86_KERNELS
    if (kernel != KERNEL_PORTABLE)
        return kernel == KERNEL_AVX512 ? &AVX512_ROOTS : &AVX2_ROOTS;
#endif
    (void)kernel;
    return &PORTABLE_ROOTS;
}

static inline uint8_t all_but(uint32_t turn) {
    static const uint8_t MASKS[8] = {0xFE, 0xFD, 0xFB, 0xF7, 0xEF, 0xDF, 0xBF, 0x7F};
    return MASKS[turn % 8];
}

/* Every eighth hit falls on the same bit, `stride` bytes further on, so its mask stays in a register. */
static void cross_by_bytes(uint8_t *row, size_t turns, size_t place, size_t stride) {
    size_t size = (turns + 7) / 8;
    for (int phase = 0; phase < 8; phase++, place += stride) {
        uint8_t mask = all_but(place);
        size_t byte = place / 8;
        for (; byte + 3 * stride < size; byte += 4 * stride) {
            row[byte] &= mask;
            row[byte + stride] &= mask;
            row[byte + 2 * stride] &= mask;
            row[byte + 3 * stride] &= mask;
        }
        for (; byte < size; byte += stride)
            row[byte] &= mask;
    }
}

/* Larger primes take one step each in turn, and drop out without a branch that could be mispredicted. */
static void cross_row(uint8_t *row, int32_t turns, const Batch *batch, Walk *walk) {
    size_t k = 0, live = 0, count = batch->count;
    for (; k < count && batch->strides[k] < turns / MANY_HITS; k++)
        cross_by_bytes(row, turns, batch->places[k], batch->strides[k]);
    for (; k < count; k++) {
        int32_t place = batch->places[k];
        walk->places[live] = place;
        walk->strides[live] = batch->strides[k];
        live += place < turns;
    }
    while (live > 0) {
        count = live;
        live = 0;
        for (k = 0; k < count; k++) {
            uint32_t place = walk->places[k], stride = walk->strides[k];
            row[place / 8] &= all_but(place);
            walk->places[live] = place + stride;
            walk->strides[live] = stride;
            live += place + stride < (uint32_t)turns;
        }
    }
}

static bool same(Natural a, Natural b) {
    return a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0;
}

static uint64_t turns_of(const Window *window, uint64_t class) {
    return (window->terms + window->wheel - 1 - class) / window->wheel;
}

static void cross_batch(const Window *window, const Roots *roots, Batch *batch, Rows *rows) {
    Walk walk;
    int32_t turns = turns_of(window, 0);
    roots->set_primes(batch);
    for (size_t f = 0; f < window->form_count; f++) {
        const Form *form = &window->forms[f];
        if (f == 0 || !same(form->step, form[-1].step))
            roots->set_step(batch, form->step, window->wheel);
        roots->set_start(batch, form->start);
        for (size_t c = 0; c < window->class_count; c++)
            if (roots->place(batch, window->classes[c], turns))
                cross_row((uint8_t *)(rows->words + c * rows->pitch), turns, batch, &walk);
    }
}

static void cross_all(const Window *window, const Roots *roots, Batch *batch, Rows *rows) {
    uint32_t prime = 1;
    size_t next = 0;
    do {
        size_t count = 0;
        for (; count < BATCH_PRIMES && next < window->prime_count; next++) {
            uint32_t gap = 2 * window->half_gaps[next];
            if (gap == 0 || prime + gap > window->depth)
                break;
            prime += gap;
            batch->strides[count++] = prime;
        }
        batch->count = count;
        cross_batch(window, roots, batch, rows);
    } while (batch->count == BATCH_PRIMES);
}

bool window_sieve(const Window *window, Kernel kernel, Rows *rows) {
    /* An odd number of cache lines a row spreads the words of a column over all the cache's sets. */
    rows->pitch = ((turns_of(window, 0) / (WORD_BITS * LINE_WORDS) + 1) | 1) * LINE_WORDS;
    size_t words = rows->pitch * window->class_count;
    rows->words = calloc(words + 1, sizeof(uint64_t));
    Batch *batch = aligned_alloc(_Alignof(Batch), sizeof(Batch));
    if (!rows->words || !batch) {
        free(rows->words);
        free(batch);
        return false;
    }
    for (size_t c = 0; c < window->class_count; c++) {
        uint64_t *row = rows->words + c * rows->pitch;
        uint64_t turns = turns_of(window, window->classes[c]);
        memset(row, 0xFF, turns / WORD_BITS * sizeof *row);
        row[turns / WORD_BITS] = (UINT64_C(1) << turns % WORD_BITS) - 1;
    }
    cross_all(window, roots_for(kernel), batch, rows);
    free(batch);
    rows->survivors = 0;
    for (size_t word = 0; word < words; word++)
        rows->survivors += rows->words[word] ? __builtin_popcountll(rows->words[word]) : 0;
    return true;
}

/* One word of every row holds 64 turns. A counting sort by turn puts their survivors in order. */
static uint64_t *list_column(const Window *window, const Rows *rows, size_t column, uint64_t *terms) {
    const uint64_t *words = rows->words + column;
    size_t classes = window->class_count, pitch = rows->pitch;
    uint32_t slots[WORD_BITS] = {0};
    uint64_t occupied = 0;
    for (size_t c = 0; c < classes; c++) {
        occupied |= words[c * pitch];
        for (uint64_t word = words[c * pitch]; word; word &= word - 1)
            slots[__builtin_ctzll(word)]++;
    }
    uint32_t total = 0;
    for (; occupied; occupied &= occupied - 1) {
        uint32_t *slot = &slots[__builtin_ctzll(occupied)];
        uint32_t size = *slot;
        *slot = total;
        total += size;
    }
    uint64_t wheel = window->wheel;
    for (size_t c = 0; c < classes && total > 0; c++) {
        uint64_t first = window->classes[c] + wheel * WORD_BITS * column;
        for (uint64_t word = words[c * pitch]; word; word &= word - 1) {
            int bit = __builtin_ctzll(word);
            terms[slots[bit]++] = first + wheel * bit;
        }
    }
    return terms + total;
}

void window_list(const Window *window, const Rows *rows, uint64_t *terms) {
    for (size_t column = 0; column < rows->pitch; column++)
        terms = list_column(window, rows, column, terms);
}
