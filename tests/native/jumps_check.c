/* Known answers for the audit's jumps, without Python. The gaps are maximal ones (OEIS A002386). */
#include <stdbool.h>
#include <stdio.h>

#include "jumps/jumps.h"

static bool stops_at(Wide prime, uint64_t length) {
    return jump(prime, length, 1) == 0 && jump(prime, length + 1, 1) == length;
}

int main(void) {
    Wide word = (Wide)1 << 64;
    /* 2^64 + 1 is a strong pseudoprime to base 2. */
    bool right = stops_at(1425172824437699411, 1476) && stops_at(word + 124929358342278483, 1572) &&
                 stops_at(word - 59, 72);
    puts(right ? "jumps: ok" : "jumps: a known answer is wrong");
    return !right;
}
