#define _DEFAULT_SOURCE
#define _DARWIN_C_SOURCE
#include "memory.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

#include "wheel.h"

enum { KIB = 1 << 10, MIB = 1 << 20, HUGE_PAGE = 2 * MIB, USUAL_L1 = 32 * KIB, USUAL_L2 = MIB };

static Lengths lengths;

/* The size of the data cache of level 1 or 2, or no more than 0 if the system does not say. */
static int64_t cache_size(int level) {
#if defined(__APPLE__)
    int64_t size = 0;
    size_t length = sizeof size;
    sysctlbyname(level == 1 ? "hw.l1dcachesize" : "hw.l2cachesize", &size, &length, NULL, 0);
    return size;
#elif defined(_SC_LEVEL1_DCACHE_SIZE)
    return sysconf(level == 1 ? _SC_LEVEL1_DCACHE_SIZE : _SC_LEVEL2_CACHE_SIZE);
#else
    (void)level;
    return 0;
#endif
}

static size_t power_of_two_within(size_t size, size_t least, size_t most) {
    while (most > least && most > size)
        most /= 2;
    return most;
}

static void ask_for_lengths(void) {
    int64_t l1 = cache_size(1);
    int64_t l2 = cache_size(2);
    lengths.strip = power_of_two_within(l1 > 0 ? l1 : USUAL_L1, 16 * KIB, 128 * KIB);
    /* The rest of the L2 cache is for the patterns, the primes and the turns that overrun. */
    lengths.segment = power_of_two_within((l2 > 0 ? l2 : USUAL_L2) / 4, 256 * KIB, MIB);
    lengths.stretch = 2 * MIB;
}

Lengths cache_lengths(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, ask_for_lengths);
    return lengths;
}

/* Large buffers are mapped directly, so that an idle worker gives them back to the system. */
void *buffer_acquire(size_t size) {
    if (size < HUGE_PAGE)
        return aligned_alloc(CACHE_LINE, round_up(size + 1, CACHE_LINE));
    size = round_up(size, HUGE_PAGE);
    void *buffer = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (buffer == MAP_FAILED)
        return NULL;
#ifdef MADV_HUGEPAGE
    madvise(buffer, size, MADV_HUGEPAGE); /* Scattered writes would otherwise miss the TLB each time. */
#endif
    return buffer;
}

void buffer_release(void *buffer, size_t size) {
    if (size < HUGE_PAGE)
        free(buffer);
    else if (buffer)
        munmap(buffer, round_up(size, HUGE_PAGE));
}
