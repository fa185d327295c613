#include "progressions.h"

#include <stdlib.h>
#include <string.h>

#include "modular.h"

/* Setting a siever up costs about as much as the tests that this many strikes spare. */
enum { LEAST_STRIKES = 32 };

/* The offsets first + step·j for 0 <= j < terms. */
typedef struct {
    uint64_t first;
    uint64_t step;
    uint64_t terms;
} Progression;

/* Every period-th term from `next` on gets `change` added to its count of objections. A siever objects to all
 * its multiples, and withdraws from those that are 1 modulo its order. A number below 2^128 has at most 26
 * distinct primes, so a byte holds the count. */
typedef struct {
    uint64_t next;
    uint64_t period;
    int8_t change;
} Stride;

static uint64_t residue(Wide n, uint64_t modulus) {
    return n >> 64 ? (uint64_t)(n % modulus) : (uint64_t)n % modulus;
}

static Progression progression_of(const Search *search, Divisor divisor, uint64_t from) {
    Progression none = {0, 1, 0};
    if (divisor.order == 0) {
        return none;
    }
    Solutions cofactor = solve_linear(divisor.value % divisor.order, 1 % divisor.order, divisor.order);
    if (cofactor.period == 0) {
        return none;
    }
    uint64_t step = (uint64_t)divisor.value * divisor.order;
    uint64_t wanted = (uint64_t)divisor.value * cofactor.first;
    Wide least = search->start + from > divisor.value ? search->start + from : (Wide)divisor.value + 1;
    uint64_t reached = residue(least, step);
    Wide first = least + (wanted >= reached ? wanted - reached : step - reached + wanted) - search->start;
    if (first >= search->width) {
        return none;
    }
    return (Progression){(uint64_t)first, step, (search->width - 1 - (uint64_t)first) / step + 1};
}

static size_t add_strides(Wide first, uint64_t step, Divisor siever, Stride *strides) {
    uint32_t prime = siever.value;
    uint32_t to_multiple = (uint32_t)((prime - residue(first, prime)) % prime);
    Solutions multiples = solve_linear((uint32_t)(step % prime), to_multiple, prime);
    if (multiples.period != prime) {
        return 0; /* it divides no term, or all of them as a part of the divisor */
    }
    strides[0] = (Stride){multiples.first, prime, 1};
    if (siever.order == 0) {
        return 1;
    }
    /* The multiples lie step·prime apart, and the prime is 1 modulo its order. */
    uint32_t order = siever.order;
    uint64_t reached = residue(first + (Wide)step * multiples.first, order);
    uint32_t to_one = (uint32_t)((order + 1 - reached) % order);
    Solutions spared = solve_linear((uint32_t)(step % order), to_one, order);
    if (spared.period <= 1) {
        return spared.period == 0; /* it spares none, or all */
    }
    strides[1] =
        (Stride){multiples.first + (uint64_t)prime * spared.first, (uint64_t)prime * spared.period, -1};
    return 2;
}

static size_t strides_for(const Search *search, Progression progression, Stride *strides) {
    size_t count = 0;
    for (size_t i = 0; i < search->siever_count; i++) {
        if ((uint64_t)search->sievers[i].value * LEAST_STRIKES > progression.terms) {
            break;
        }
        count += add_strides(search->start + progression.first, progression.step, search->sievers[i],
                             strides + count);
    }
    return count;
}

static void strike(int8_t *objections, uint64_t length, Stride *stride) {
    uint64_t period = stride->period;
    int8_t change = stride->change;
    uint64_t j = stride->next;
    for (; j < length && length - j > 3 * period; j += 4 * period) {
        objections[j] += change;
        objections[j + period] += change;
        objections[j + 2 * period] += change;
        objections[j + 3 * period] += change;
    }
    for (; j < length; j += period) {
        objections[j] += change;
    }
    stride->next = j - length;
}

/* Sieves the progression's next segment, and moves it on. */
static size_t sieve_segment(Progression *progression, Stride *strides, size_t stride_count, uint64_t *out) {
    int8_t objections[SEGMENT];
    uint64_t length = progression->terms < SEGMENT ? progression->terms : SEGMENT;
    memset(objections, 0, length);
    for (size_t i = 0; i < stride_count; i++) {
        strike(objections, length, &strides[i]);
    }
    size_t count = 0;
    uint64_t offset = progression->first;
    uint64_t step = progression->step;
    for (uint64_t j = 0; j < length; j++) {
        out[count] = offset; /* kept or overwritten: a branch here could not be predicted */
        count += objections[j] == 0;
        offset += step;
    }
    progression->first = offset;
    progression->terms -= length;
    return count;
}

ptrdiff_t find_candidates(const Search *search, Position *position, uint64_t *out, size_t room) {
    Stride *strides = malloc((2 * search->siever_count + 1) * sizeof *strides);
    if (!strides) {
        return -1;
    }
    size_t count = 0;
    while (position->divisor < search->divisor_count && room - count >= SEGMENT) {
        Progression progression =
            progression_of(search, search->divisors[position->divisor], position->offset);
        size_t stride_count = strides_for(search, progression, strides);
        while (progression.terms && room - count >= SEGMENT) {
            count += sieve_segment(&progression, strides, stride_count, out + count);
        }
        position->offset = progression.terms ? progression.first : 0;
        position->divisor += progression.terms == 0;
    }
    free(strides);
    return (ptrdiff_t)count;
}
