#include "strike.h"

static FindRoots *root_finder(Kernel kernel) {
#if HAVE_X86_KERNELS
    if (kernel != KERNEL_PORTABLE)
        return kernel == KERNEL_AVX512 ? find_roots_avx512 : find_roots_avx2;
#endif
    (void)kernel;
    return find_roots_portable;
}

static inline void strike_class(size_t place, size_t prime, uint8_t *struck, size_t length) {
    /* Most primes are longer than the window. A miss goes to the spare byte, and costs no wrong branch. */
    if (prime >= length) {
        struck[place < length ? place : length] = 1;
        return;
    }
    for (; place < length; place += prime)
        struck[place] = 1;
}

bool strike(Kernel kernel, const Progression *line, const uint64_t *primes, size_t count, bool safe,
            uint8_t *struck, size_t length) {
    FindRoots *find_roots = root_finder(kernel);
    for (size_t first = 0; first < count; first += BLOCK) {
        size_t used = count - first < BLOCK ? count - first : BLOCK;
        int32_t block[BLOCK];
        uint64_t all_bits = 0;
        for (size_t lane = 0; lane < used; lane++) {
            all_bits |= primes[first + lane] | (primes[first + lane] - LEAST_PRIME);
            block[lane] = (int32_t)primes[first + lane];
        }
        if (all_bits >> PRIME_BITS)
            return false;
        for (size_t lane = used; lane < BLOCK; lane++)
            block[lane] = LEAST_PRIME;
        Roots roots;
        find_roots(line, block, &roots);
        for (size_t lane = 0; lane < used; lane++) {
            if (!roots.exists[lane])
                continue;
            strike_class((size_t)roots.zero[lane], (size_t)block[lane], struck, length);
            if (safe)
                strike_class((size_t)roots.one[lane], (size_t)block[lane], struck, length);
        }
    }
    return true;
}

size_t list_unstruck(const uint8_t *struck, size_t length, uint64_t *places) {
    size_t count = 0;
    for (size_t place = 0; place < length; place++) {
        places[count] = place;
        count += !struck[place];
    }
    return count;
}
