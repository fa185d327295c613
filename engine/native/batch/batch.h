/* The batch kernel: probable-prime tests on any numbers, even and tiny ones included, of up to the backend's
 * max_bits. A batch runs at the size of its largest number. Functions return false if memory runs out. */
#pragma once

#include "backend.h"
#include "common/kernel.h"

/* The values match Check in engine/batch/__init__.py. */
typedef enum { CHECK_FERMAT, CHECK_STRONG, CHECK_LUCAS, CHECK_BAILLIE_PSW } Check;

/* Kernels that only this module has. The first is for tests: the IFMA kernel on plain C lanes. */
enum { KERNEL_PLAIN_IFMA = KERNEL_AVX512 + 1, KERNEL_AVX512F, KERNEL_NEON, KERNEL_COUNT };

/* The kernel's fastest backend for numbers of up to `bits` bits; NULL if this build has none. */
const Backend *batch_backend(int kernel, int bits);

/* The same for trial division, which takes any size. */
const Backend *batch_divider(int kernel, int bits);

/* Gives 1 for each number that passes, else 0. There is one base for all, or one a number. */
bool batch_test(const Backend *backend, Check check, Numbers numbers, Numbers bases, uint8_t *verdicts);

/* The numbers start + step·offset, with start and step as wide as the largest of them. */
typedef struct {
    const uint64_t *start;
    const uint64_t *step;
    int width;
} Progression;

/* Moves the offsets whose numbers pass to the front, and updates their count. */
bool batch_sift(const Backend *backend, Check check, Progression progression, Numbers base, Numbers *offsets);

/* Sets each parameter to 1/Q mod n and the verdict to 1, or both to 0 where n is below 2, or is even, or
 * proves composite in the search for D. */
void selfridge_parameters(Numbers numbers, Numbers parameters, uint8_t *verdicts);

/* Random bytes, read from the front. */
typedef struct {
    const uint8_t *bytes;
    size_t size;
} Entropy;

/* Draws a uniform base from [2, n−2] for each n ≥ 5. Returns false if the entropy runs out. */
bool draw_bases(Numbers numbers, Entropy entropy, Numbers bases);

/* The bytes that one draw from [0, last] takes. */
size_t draw_size(const uint64_t *last, int width);

/* Makes the candidates first + 2·index from the draws with index ≤ last, and notes which draw each came from.
 * Both arrays have room for every draw, and their counts are updated. */
void draw_candidates(const uint64_t *first, const uint64_t *last, Entropy entropy, Numbers *candidates,
                     Numbers *draws);

/* The same, but uniform among the candidates with no prime factor up to 19, which takes about a third of the
 * bytes. Each candidate counts as one draw. */
void draw_wheel_candidates(const uint64_t *first, const uint64_t *last, Entropy entropy, Numbers *candidates,
                           Numbers *draws);

/* Drops, with their draws, candidates above `depth` that have an odd prime factor up to about that. */
bool trial_divide(const Backend *backend, uint32_t depth, Numbers *candidates, Numbers *draws);
