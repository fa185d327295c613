#include <math.h>
#include <string.h>

#include "listing.h"

/* Neighbouring primes share all but their last few digits, so the others are worked out only now and then. */
enum { FRESH_DIGITS = 4, FRESH_SPAN = 10000, SHORT_ENDING = 4 };

static const char PAIRS[] = "00010203040506070809101112131415161718192021222324"
                            "25262728293031323334353637383940414243444546474849"
                            "50515253545556575859606162636465666768697071727374"
                            "75767778798081828384858687888990919293949596979899";

/* Copies of a fixed size need no call, and the next text overwrites their excess. */
static inline char *put_text(char *out, const char *text, size_t size) {
    memcpy(out, text, COPY_BYTES);
    for (size_t done = COPY_BYTES; done < size; done += COPY_BYTES)
        memcpy(out + done, text + done, COPY_BYTES);
    return out + size;
}

static inline void put_pair(char *out, uint32_t pair) {
    memcpy(out, PAIRS + 2 * pair, 2);
}

static char *put_afresh(char *out, Field *field, uint64_t number) {
    char digits[MAX_DIGITS];
    int first = MAX_DIGITS;
    memset(digits, '0', sizeof digits);
    for (uint64_t rest = number; rest > 0; rest /= 100) {
        first -= 2;
        put_pair(digits + first, rest % 100);
    }
    int length = number == 0 ? 1 : MAX_DIGITS - first - (digits[first] == '0');
    if (length < field->width)
        length = field->width;
    memcpy(field->text + field->fixed_size, digits + MAX_DIGITS - length, length);
    field->floor = number - number % FRESH_SPAN;
    /* The last span before 2^64 is not whole, and would take small numbers for its own. */
    field->span = length > FRESH_DIGITS && field->floor <= UINT64_MAX - FRESH_SPAN ? FRESH_SPAN : 0;
    field->size = field->fixed_size + length - FRESH_DIGITS;
    return put_text(out, field->text, field->fixed_size + length);
}

static inline char *put_field(char *out, Field *field, uint64_t offset) {
    if (field->step == 0)
        return put_text(out, field->text, field->fixed_size);
    uint64_t number = field->start + field->step * offset;
    if (number - field->floor >= field->span)
        return put_afresh(out, field, number);
    uint32_t fresh = number - field->floor;
    out = put_text(out, field->text, field->size);
    put_pair(out, fresh / 100);
    put_pair(out + 2, fresh % 100);
    return out + FRESH_DIGITS;
}

/* A plain list spends nearly all its time here. With the field in registers and an end of at most four bytes,
 * each line takes four stores. Returns how many lines lay within the field's span. */
static size_t put_run(Offsets offsets, const Field *field, const Field *ending, char **out) {
    const uint64_t start = field->start - field->floor, step = field->step, span = field->span;
    const size_t size = field->size, line_size = size + FRESH_DIGITS + ending->fixed_size;
    char text[COPY_BYTES], tail[SHORT_ENDING], *end = *out;
    memcpy(text, field->text, sizeof text);
    memcpy(tail, ending->text, sizeof tail);
    size_t k = 0;
    for (; k < offsets.count && start + step * offsets.at[k] < span; k++, end += line_size) {
        uint32_t fresh = start + step * offsets.at[k];
        memcpy(end, text, sizeof text);
        if (size > COPY_BYTES)
            put_text(end, field->text, size);
        put_pair(end + size, fresh / 100);
        put_pair(end + size + 2, fresh % 100);
        memcpy(end + size + FRESH_DIGITS, tail, sizeof tail);
    }
    *out = end;
    return k;
}

size_t write_lines(Offsets offsets, const Layout *layouts, size_t count, char *out) {
    char *end = out;
    Field *fields = layouts->fields;
    bool plain = count == 1 && layouts->count == 2 && !fields[1].step && fields[1].fixed_size <= SHORT_ENDING;
    for (size_t k = 0; k < offsets.count; k++) {
        Layout layout = layouts[count == 1 ? 0 : offsets.at[k] % count];
        for (size_t f = 0; f < layout.count; f++)
            end = put_field(end, &layout.fields[f], offsets.at[k]);
        if (plain)
            k += put_run((Offsets){offsets.at + k + 1, offsets.count - k - 1}, fields, fields + 1, &end);
    }
    return end - out;
}

static inline char *put_short(char *out, uint64_t number) {
    if (number >= 100) {
        out = put_short(out, number / 100);
        put_pair(out, number % 100);
        return out + 2;
    }
    memcpy(out, PAIRS + 2 * number + (number < 10), 2);
    return out + 2 - (number < 10);
}

size_t write_gap_lines(Offsets ends, Field *fields, bool trim, char *out) {
    char *end = out;
    for (size_t k = 0; k + 1 < ends.count; k += 2) {
        uint32_t length = ends.at[k + 1] - ends.at[k];
        double merit = length / log(fmax(2, fields->start + ends.at[k])), scaled = merit * FRESH_SPAN;
        int64_t units = scaled + 0.5;
        /* The product may have been rounded up to a tie that the merit itself is short of. */
        units -= units - scaled == 0.5 && fma(merit, FRESH_SPAN, -scaled) < 0;
        end = put_field(end, fields, ends.at[k]);
        end = put_short(put_field(end, fields + 1, 0), length);
        end = put_short(put_field(end, fields + 2, 0), units / FRESH_SPAN);
        *end = '.';
        put_pair(end + 1, units % FRESH_SPAN / 100);
        put_pair(end + 3, units % 100);
        end += 1 + FRESH_DIGITS;
        while (trim && end[-1] == '0' && end[-2] != '.')
            end--;
        end = put_field(end, fields + 3, 0);
    }
    return end - out;
}
