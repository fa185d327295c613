#include <stdlib.h>
#include <string.h>

#include "batch.h"

enum {
    WORD_BITS = 64,
    LINE_WORDS = 8,
    MANY_HITS = 128, /* From here on a prime repays the eight loop exits of `cross_by_bytes`. */
    HELD_PLACES = 1 << 20,
    MOST_HELD = 1 << 23,
};

/* The primes of a batch that are still inside a row. */
typedef struct {
    int32_t places[BATCH_PRIMES];
    int32_t strides[BATCH_PRIMES];
} Walk;

const Roots *roots_for(Kernel kernel) {
#if HAVE_X86_KERNELS
    if (kernel != KERNEL_PORTABLE)
        return kernel == KERNEL_AVX512 ? &AVX512_ROOTS : &AVX2_ROOTS;
#endif
    (void)kernel;
    return &PORTABLE_ROOTS;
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

static bool same_from(Natural a, Natural b, size_t byte) {
    return a.size == b.size && a.size >= byte && memcmp(a.bytes + byte, b.bytes + byte, a.size - byte) == 0;
}

void set_form(const Window *window, size_t f, uint32_t wheel, const Roots *roots, Batch *batch) {
    const Form *form = &window->forms[f];
    bool same_step = f > 0 && same_from(form->step, form[-1].step, 0);
    if (!same_step)
        roots->set_step(batch, form->step, wheel);
    roots->set_start(batch, form->start, same_step && same_from(form->start, form[-1].start, LOW_BYTES));
}

static uint64_t turns_of(const Window *window, uint64_t class) {
    return (window->terms + window->wheel - 1 - class) / window->wheel;
}

static uint8_t *row_of(const Rows *rows, size_t c) {
    return (uint8_t *)(rows->words + c * rows->pitch);
}

static void cross_batch(const Window *window, const Roots *roots, Batch *batch, Rows *rows) {
    Walk walk;
    int32_t turns = turns_of(window, 0);
    for (size_t f = 0; f < window->form_count; f++) {
        set_form(window, f, window->wheel, roots, batch);
        for (size_t c = 0; c < window->class_count; c++)
            if (roots->place(batch, window->classes[c], turns))
                cross_row(row_of(rows, c), turns, batch, &walk);
    }
}

/* Adds a batch to the held primes, unless one of them passes over a form. */
static bool hold_batch(const Window *window, const Roots *roots, Batch *batch, Held *held) {
    size_t count = batch->count, forms = held->forms;
    for (size_t f = 0; f < forms; f++) {
        set_form(window, f, window->wheel, roots, batch);
        for (size_t k = 0; k < count; k++)
            if (batch->exile[k])
                return false;
        for (size_t c = 0; c < window->class_count; c++) {
            roots->place(batch, window->classes[c], 0);
            memcpy(held->places + (c * forms + f) * held->room + held->count, batch->places,
                   count * sizeof *held->places);
        }
    }
    memcpy(held->primes + held->count, batch->strides, count * sizeof *held->primes);
    held->count += count;
    return true;
}

static void release_held(const Window *window, Held *held, Rows *rows) {
    for (size_t c = 0; c < window->class_count && held->count; c++)
        cross_held(row_of(rows, c), turns_of(window, 0), held, held->places + c * held->forms * held->room);
    held->count = 0;
}

static bool cross_all(const Window *window, const Roots *roots, Batch *batch, Rows *rows) {
    /* Primes are held only where the rows have a strip to spare, and while most of their hits fall inside. */
    uint64_t reach = window->dense ? 2 * turns_of(window, 0) : 0;
    uint32_t prime = 1, last_held = reach < MOST_HELD ? reach : MOST_HELD;
    size_t batches =
        reach ? HELD_PLACES / BATCH_PRIMES / (window->class_count * window->form_count + 1) + 1 : 0;
    Held held = {.room = batches * BATCH_PRIMES + 2 * LINE_WORDS, .forms = window->form_count};
    held.primes = malloc(((2 + window->class_count * held.forms) * held.room + 1) * sizeof *held.primes);
    if (!held.primes)
        return false;
    held.rounds = held.primes + held.room;
    held.places = held.rounds + held.room;
    size_t next = 0;
    do {
        size_t count = 0;
        for (; count < BATCH_PRIMES && next < window->prime_count; next++) {
            uint32_t gap = 2 * window->half_gaps[next];
            if (gap == 0 || prime + gap > window->depth)
                break;
            prime += gap;
            batch->strides[count] = prime;
            count += prime > window->dense;
        }
        batch->count = count;
        roots->set_primes(batch);
        if (held.count + count > held.room)
            release_held(window, &held, rows);
        if (count && (prime > last_held || !hold_batch(window, roots, batch, &held)))
            cross_batch(window, roots, batch, rows);
    } while (batch->count == BATCH_PRIMES);
    release_held(window, &held, rows);
    free(held.primes);
    return true;
}

/* Sets the bits of the terms that no dense prime strikes. */
static bool fill_rows(const Window *window, const Roots *roots, Batch *batch, Rows *rows) {
    Patterns *patterns = window->dense ? make_patterns(window, roots, batch) : NULL;
    if (window->dense && !patterns)
        return false;
    Tile tile = {.lines = STRIP_LINES};
    for (size_t c = 0; c < window->class_count; c++) {
        uint64_t *row = rows->words + c * rows->pitch, turns = turns_of(window, window->classes[c]);
        if (!patterns)
            memset(row, 0xFF, (turns / WORD_BITS + 1) * sizeof *row);
        for (uint64_t turn = 0; patterns && turn < turns; turn += STRIP_TURNS) {
            if (add_strip(&tile, row + turn / WORD_BITS, window->classes[c] + window->wheel * turn)) {
                roots->and_patterns(patterns, patterns->count, &tile);
                tile.count = 0;
            }
        }
    }
    if (patterns)
        roots->and_patterns(patterns, patterns->count, &tile);
    free(patterns);
    for (size_t c = 0; c < window->class_count; c++) {
        uint64_t *row = rows->words + c * rows->pitch, turns = turns_of(window, window->classes[c]);
        size_t last = turns / WORD_BITS;
        row[last] &= (UINT64_C(1) << turns % WORD_BITS) - 1;
        memset(row + last + 1, 0, (rows->pitch - last - 1) * sizeof *row);
    }
    return true;
}

bool window_sieve(const Window *window, Kernel kernel, Rows *rows) {
    const Roots *roots = roots_for(kernel);
    /* Strips and held primes run past a row's end. */
    uint64_t spanned = turns_of(window, 0) + (window->dense ? STRIP_TURNS : 0);
    /* An odd number of cache lines a row spreads the words of a column over all the cache's sets. */
    rows->pitch = ((spanned / (WORD_BITS * LINE_WORDS) + 1) | 1) * LINE_WORDS;
    size_t words = rows->pitch * window->class_count;
    rows->words = aligned_alloc(LINE_WORDS * sizeof(uint64_t), (words + LINE_WORDS) * sizeof(uint64_t));
    Batch *batch = aligned_alloc(_Alignof(Batch), sizeof(Batch));
    bool sound = rows->words && batch && fill_rows(window, roots, batch, rows) &&
                 cross_all(window, roots, batch, rows);
    free(batch);
    if (!sound) {
        free(rows->words);
        return false;
    }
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
        if (window->class_count > 1)
            terms = list_column(window, rows, column, terms);
        else if (window->class_count == 1) /* A single row needs no sorting. */
            for (uint64_t word = rows->words[column]; word; word &= word - 1)
                *terms++ = window->classes[0] + window->wheel * (WORD_BITS * column + __builtin_ctzll(word));
}
