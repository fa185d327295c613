/* The roots of a polynomial modulo a prime, by the method of Cantor and Zassenhaus. */
#include "roots.h"

typedef struct {
    uint32_t prime;
    uint64_t reciprocal; /* floor((2^64 - 1) / prime), for Barrett's reduction */
} Field;

static inline uint32_t reduced(uint64_t x, Field field) {
    uint64_t rest = x - (uint64_t)((unsigned __int128)x * field.reciprocal >> 64) * field.prime;
    return (uint32_t)(rest < field.prime ? rest : rest - field.prime);
}

static uint32_t inverse(uint64_t x, Field field) {
    uint64_t result = 1;
    for (uint32_t exponent = field.prime - 2; exponent; exponent >>= 1) {
        result = exponent & 1 ? reduced(result * x, field) : result;
        x = reduced(x * x, field);
    }
    return (uint32_t)result;
}

static void trim(Polynomial *f) {
    while (f->degree >= 0 && !f->at[f->degree])
        f->degree--;
}

static void make_monic(Polynomial *f, Field field) {
    uint64_t scale = f->degree < 1 || f->at[f->degree] == 1 ? 1 : inverse(f->at[f->degree], field);
    for (int i = 0; i <= f->degree; i++)
        f->at[i] = reduced(f->at[i] * scale, field);
}

/* Reduces by a monic modulus. A word holds 256 products of residues, and no sum has more than 100. */
static void take_remainder(uint64_t *wide, int degree, const Polynomial *modulus, Polynomial *rest,
                           Field field) {
    int size = modulus->degree;
    for (int top = degree; top >= size; top--) {
        uint64_t times = field.prime - reduced(wide[top], field);
        for (int i = 0; i < size; i++)
            wide[top - size + i] += times * modulus->at[i];
    }
    rest->degree = degree < size ? degree : size - 1;
    for (int i = 0; i <= rest->degree; i++)
        rest->at[i] = reduced(wide[i], field);
}

/* (t + shift)^((prime - 1) / 2), modulo a monic f. */
static Polynomial half_power(const Polynomial *f, uint32_t shift, Field field) {
    Polynomial power = {0, {1}};
    uint64_t wide[2 * MAX_DEGREE + 1];
    uint32_t exponent = field.prime / 2;
    for (int bit = 31 - __builtin_clz(exponent); bit >= 0; bit--) {
        for (int k = 0; k <= 2 * power.degree; k++) {
            int least = k > power.degree ? k - power.degree : 0;
            uint64_t sum = k % 2 ? 0 : (uint64_t)power.at[k / 2] * power.at[k / 2];
            for (int i = least; 2 * i < k; i++)
                sum += 2 * (uint64_t)power.at[i] * power.at[k - i];
            wide[k] = sum;
        }
        take_remainder(wide, 2 * power.degree, f, &power, field);
        if (exponent >> bit & 1) {
            for (int k = 0; k <= power.degree + 1; k++)
                wide[k] = (k ? power.at[k - 1] : 0) + (k <= power.degree ? (uint64_t)shift * power.at[k] : 0);
            take_remainder(wide, power.degree + 1, f, &power, field);
        }
    }
    return power;
}

/* The greatest common divisor of a monic polynomial and one of a lower degree. A constant stands for 1. */
static Polynomial common_factor(Polynomial a, Polynomial b, Field field) {
    for (trim(&b); b.degree > 0; trim(&b)) {
        uint64_t wide[MAX_DEGREE + 1];
        for (int i = 0; i <= a.degree; i++)
            wide[i] = a.at[i];
        int degree = a.degree;
        make_monic(&b, field);
        a = b;
        take_remainder(wide, degree, &a, &b, field);
    }
    return b.degree ? a : b;
}

static bool is_root(const Polynomial *f, uint32_t t, Field field) {
    uint64_t value = 0;
    for (int i = f->degree; i >= 0; i--)
        value = reduced(value * t + f->at[i], field);
    return !value;
}

static Root *put(Root *roots, uint32_t root, Field field) {
    *roots = (Root)field.prime << 32 | root;
    return roots + 1;
}

/* For a root t, t + shift is zero, a square or a non-square. Each shift parts the roots in another way. */
static Root *split(const Polynomial *f, uint32_t shift, Field field, Root *roots) {
    if (f->degree < 2)
        return f->degree == 1 ? put(roots, reduced(field.prime - f->at[0], field), field) : roots;
    uint32_t opposite = reduced(field.prime - shift, field);
    if (is_root(f, opposite, field))
        roots = put(roots, opposite, field);
    Polynomial power = half_power(f, shift, field);
    for (int is_square = 0; is_square < 2; is_square++) {
        Polynomial test = power;
        test.at[0] = reduced((uint64_t)test.at[0] + (is_square ? field.prime - 1 : 1), field);
        Polynomial part = common_factor(*f, test, field);
        roots = split(&part, reduced(shift + 1, field), field, roots);
    }
    return roots;
}

size_t find_roots(Polynomial f, uint32_t prime, Root *roots) {
    Field field = {prime, UINT64_MAX / prime};
    Root *end = roots;
    trim(&f);
    if (prime > 2) {
        make_monic(&f, field);
        end = split(&f, 1, field, roots);
    }
    for (uint32_t t = 0; prime == 2 && f.degree > 0 && t < 2; t++)
        end = is_root(&f, t, field) ? put(end, t, field) : end;
    return end - roots;
}
