/* Turns the bits of a word into numbers without vectors. */
#include <stddef.h>

#include "wheel.h"

/* Works in fours whatever the count, because a loop that stopped at the last bit would be mispredicted. */
static inline void list_word(uint64_t word, size_t count, uint64_t base, uint64_t *numbers) {
    const uint64_t never_zero = UINT64_C(1) << 63;
    for (size_t done = 0; done < count; done += 4) {
        for (size_t i = 0; i < 4; i++) {
            numbers[done + i] = base + RESIDUES[__builtin_ctzll(word | never_zero)];
            word &= word - 1;
        }
    }
}
