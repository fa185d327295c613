#include "turns.h"

#include <stdlib.h>

/* Inlining makes the residue a constant, and with it every mask and carry of a turn. */
#define SPECIALISED static inline __attribute__((always_inline))

bool turns_open(Turns *turns, const uint32_t *primes, size_t count) {
    size_t counts[SPOKES] = {0};
    for (size_t i = 0; i < count; i++)
        counts[bit_of(primes[i])]++;
    Turner *turners = malloc((count + 1) * sizeof *turners);
    if (!turners)
        return false;
    for (int spoke = 0; spoke < SPOKES; spoke++) {
        turns->classes[spoke] = (TurnClass){.turners = turners};
        turners += counts[spoke];
    }
    for (size_t i = 0; i < count; i++) {
        TurnClass *class = &turns->classes[bit_of(primes[i])];
        class->turners[class->count++].thirties = byte_of(primes[i]);
    }
    return true;
}

void turns_close(Turns *turns) {
    free(turns->classes[0].turners);
}

static void activate(TurnClass *class, unsigned residue, uint64_t first_byte, uint32_t depth) {
    for (; class->active < class->count; class->active++) {
        Turner *turner = &class->turners[class->active];
        uint64_t prime = turner->thirties * WHEEL + residue;
        if (prime > depth)
            return;
        uint64_t turn = larger(first_byte / prime, prime / WHEEL);
        turner->next_turn = (int64_t)(turn * prime) - (int64_t)first_byte;
    }
}

SPECIALISED void cross_multiple(uint8_t *turn, size_t thirties, unsigned residue, unsigned factor) {
    turn[thirties * factor + byte_of(residue * factor)] &= ~(1u << bit_of(residue * factor));
}

SPECIALISED void cross_turn(uint8_t *turn, size_t thirties, unsigned residue) {
    cross_multiple(turn, thirties, residue, 1);
    cross_multiple(turn, thirties, residue, 7);
    cross_multiple(turn, thirties, residue, 11);
    cross_multiple(turn, thirties, residue, 13);
    cross_multiple(turn, thirties, residue, 17);
    cross_multiple(turn, thirties, residue, 19);
    cross_multiple(turn, thirties, residue, 23);
    cross_multiple(turn, thirties, residue, 29);
}

/* The loop is bound by its stores, which drain while the one branch that ends it is mispredicted. */
SPECIALISED void cross_class(TurnClass *class, uint8_t *bits, uint64_t first_byte, size_t size,
                             unsigned residue) {
    activate(class, residue, first_byte, depth_for(first_byte + size));
    uint8_t *end = bits + size;
    for (Turner *turner = class->turners, *idle = turner + class->active; turner < idle; turner++) {
        size_t thirties = turner->thirties;
        uint8_t *turn = bits + turner->next_turn;
        for (; turn < end; turn += thirties * WHEEL + residue)
            cross_turn(turn, thirties, residue);
        turner->next_turn = turn - end;
    }
}

void turns_cross_off(Turns *turns, uint8_t *bits, uint64_t first_byte, size_t size) {
    if (!turns->classes[0].turners)
        return;
    cross_class(&turns->classes[0], bits, first_byte, size, 7);
    cross_class(&turns->classes[1], bits, first_byte, size, 11);
    cross_class(&turns->classes[2], bits, first_byte, size, 13);
    cross_class(&turns->classes[3], bits, first_byte, size, 17);
    cross_class(&turns->classes[4], bits, first_byte, size, 19);
    cross_class(&turns->classes[5], bits, first_byte, size, 23);
    cross_class(&turns->classes[6], bits, first_byte, size, 29);
    cross_class(&turns->classes[7], bits, first_byte, size, 31);
}
