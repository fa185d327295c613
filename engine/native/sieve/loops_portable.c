/* The loops for any CPU: 16-byte vectors for the bits, which every 64-bit CPU has, and one lane for the hits.
 */
#include "list_word.h"
#include "loops.h"

enum { VECTOR_BYTES = 16, LANES = 1, SCREENED = 0 };

typedef uint32_t Lanes;
typedef unsigned Mask;

static inline Mask below(Lanes a, Lanes b) {
    return a < b;
}

static inline Lanes lesser(Lanes a, Lanes b) {
    return a < b ? a : b;
}

static inline Lanes look_up(const uint8_t *table, Lanes index) {
    return table[index];
}

static inline size_t pack(uint32_t *target, Lanes lane, Mask mask) {
    *target = lane;
    return mask;
}

#include "loops_bits.h"
#include "loops_hits.h"

const Loops PORTABLE_LOOPS = ALL_LOOPS;
