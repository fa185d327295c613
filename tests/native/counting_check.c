/* Known answers for the combinatorial count, without Python. */
#include <stdio.h>

#include "counting/counting.h"

static bool counts(Wide x, uint32_t y, Sum expected) {
    uint64_t words = x / y / WORD_SPAN + 1, middle = words / 3 * WORD_SPAN, end = words * WORD_SPAN;
    Tables *tables = tables_open(y);
    Sum closed, lower, upper, again;
    bool done = tables && sum_closed_terms(tables, x, &closed) &&
                sum_leaves(tables, x, 0, middle, KERNEL_PORTABLE, &lower) &&
                sum_leaves(tables, x, middle, end, KERNEL_PORTABLE, &upper) &&
                recount_part(x, y, 0, end, true, &again);
    tables_close(tables);
    return done && closed + lower + upper == expected && again == expected;
}

int main(void) {
    bool right = counts(1000000, 400, 78498) && counts(100000000000, 30000, 4118054813); /* OEIS A006880 */
    puts(right ? "counting: ok" : "counting: wrong");
    return !right;
}
