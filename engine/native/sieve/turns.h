/* Small and medium primes are crossed off in whole turns of the wheel.
 *
 * Turn t of a prime p is its eight multiples p * (30t + 1, 7, ..., 29), which lie in the p bytes from p * t.
 * A turn that starts inside the bytes being sieved is finished even if it ends beyond them. So a prime needs
 * no position on the wheel and no test between multiples, but the buffer needs a margin of p bytes on both
 * sides, and the margin after it must be carried into the next segment. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "wheel.h"

typedef struct {
    uint32_t thirties; /* The prime is 30 * thirties + the residue of its class. */
    int32_t next_turn; /* In bytes from the start of what is sieved next. */
} Turner;

/* The primes of one residue, ascending. They share their bit masks, which become constants in the code. */
typedef struct {
    Turner *turners;
    size_t count;
    size_t active; /* A prime joins when the sieve reaches its square. */
} TurnClass;

typedef struct {
    TurnClass classes[SPOKES];
} Turns;

/* False if memory is short. The primes are ascending and above 30. */
bool turns_open(Turns *turns, const uint32_t *primes, size_t count);

/* Crosses off in `size` bytes. Each call must start at the byte where the last one ended. */
void turns_cross_off(Turns *turns, uint8_t *bits, uint64_t first_byte, size_t size);

void turns_close(Turns *turns);
