/* Seeded cases, and their answers by a stable sort that knows nothing of the library's keys. */

#include <math.h>

#include "check.h"

/* Only the top 16 bits of a value are drawn, so that a double holds any of them exactly. */
static const struct type {
    drtopk_dtype dtype;
    size_t size;
    int is_signed;
    int exponent_bits; /* 0 for an integer */
} TYPES[] = {
    {DRTOPK_U8, 1, 0, 0},  {DRTOPK_U16, 2, 0, 0},  {DRTOPK_U32, 4, 0, 0}, {DRTOPK_U64, 8, 0, 0},
    {DRTOPK_I8, 1, 1, 0},  {DRTOPK_I16, 2, 1, 0},  {DRTOPK_I32, 4, 1, 0}, {DRTOPK_I64, 8, 1, 0},
    {DRTOPK_F16, 2, 1, 5}, {DRTOPK_BF16, 2, 1, 8}, {DRTOPK_F32, 4, 1, 8}, {DRTOPK_F64, 8, 1, 11},
};

static const drtopk_dtype INDEX_TYPES[] = {DRTOPK_I32, DRTOPK_U32, DRTOPK_I64, DRTOPK_U64};

/* A call on host memory. Each buffer is exactly as long as it must be, so that valgrind sees a slip. */
struct trial {
    struct type type;
    int is_kth;
    size_t k, places, index_size, input_bytes;
    drtopk_flags flags;
    drtopk_input input;
    drtopk_output output;
};

static inline size_t draw(size_t bound) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (size_t)(state >> 33) % bound;
}

static inline void store_top_bits(void *values, size_t at, size_t size, unsigned top) {
    switch (size) {
        case 1: ((uint8_t *)values)[at] = (uint8_t)(top >> 8); break;
        case 2: ((uint16_t *)values)[at] = (uint16_t)top; break;
        case 4: ((uint32_t *)values)[at] = (uint32_t)top << 16; break;
        default: ((uint64_t *)values)[at] = (uint64_t)top << 48;
    }
}

static inline unsigned load_top_bits(const void *values, size_t at, size_t size) {
    switch (size) {
        case 1: return (unsigned)((const uint8_t *)values)[at] << 8;
        case 2: return ((const uint16_t *)values)[at];
        case 4: return ((const uint32_t *)values)[at] >> 16;
        default: return (unsigned)(((const uint64_t *)values)[at] >> 48);
    }
}

/* The value, but for a factor that its whole type shares. */
static inline double number(struct type type, unsigned top) {
    if (type.exponent_bits == 0) return type.is_signed && top >= 0x8000 ? top - 65536.0 : top;
    int fraction_bits = 15 - type.exponent_bits, all_ones = (1 << type.exponent_bits) - 1;
    int exponent = (int)(top >> fraction_bits) & all_ones, fraction = (int)top % (1 << fraction_bits);
    int significand = exponent == 0 ? 2 * fraction : fraction + (1 << fraction_bits);
    double magnitude = ldexp(significand, exponent - all_ones / 2 - fraction_bits);
    if (exponent == all_ones) magnitude = fraction == 0 ? INFINITY : NAN;
    return top >= 0x8000 ? -magnitude : magnitude;
}

/* Sorts by `tier`, then `value`, then `index`, each ascending. */
struct ranked {
    int tier;
    double value;
    int64_t index;
};

static inline int compare(const void *first, const void *second) {
    const struct ranked *a = (const struct ranked *)first, *b = (const struct ranked *)second;
    if (a->tier != b->tier) return a->tier - b->tier;
    if (a->value != b->value) return a->value < b->value ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

static inline struct ranked rank(const struct trial *trial, size_t row_start, size_t index) {
    unsigned top = load_top_bits(trial->input.values, row_start + index, trial->type.size);
    double value = number(trial->type, top);
    struct ranked ranked = {0, 0, (int64_t)index};
    if (isnan(value)) {
        ranked.tier = trial->flags & (DRTOPK_NAN_LAST | DRTOPK_SMALLEST) ? 1 : -1;
    } else {
        if (trial->flags & DRTOPK_MAGNITUDE) value = fabs(value);
        ranked.value = trial->flags & DRTOPK_SMALLEST ? value : -value;
    }
    return ranked;
}

/* Draws the values, and the lengths if there are any. The gaps between rows stay uninitialised. */
static inline void draw_input(const struct trial *trial) {
    static const unsigned EDGES[] = {0, 0x8000, 0x7FFF, 0xFFFF, 0x7C00, 0x7F80, 0x7FF0, 0xFF80};
    const drtopk_input *input = &trial->input;
    for (size_t row = 0; row < input->rows; row++) {
        for (size_t at = 0; at < input->row_len; at++) {
            unsigned top = draw(8) == 0 ? EDGES[draw(COUNT(EDGES))] : (unsigned)draw(0x10000);
            store_top_bits((void *)input->values, row * input->row_stride + at, trial->type.size, top);
        }
        if (input->lengths) ((int32_t *)input->lengths)[row] = (int32_t)draw(input->row_len + 1);
    }
}

/* `choices` has a bit for the k-th, and one for lengths. All else is drawn. */
enum { KTH = 1, LENGTHS = 2, CHOICES = 4 };

static inline struct trial new_trial(struct type type, size_t rows, size_t row_len, size_t choices) {
    struct trial trial;
    trial.type = type;
    trial.flags = (drtopk_flags)draw(16);
    trial.is_kth = (choices & KTH) != 0;
    trial.k = 1 + draw(trial.is_kth ? row_len : draw(2) ? 20 : row_len + 2);
    trial.places = trial.is_kth ? 1 : trial.k < row_len ? trial.k : row_len;

    size_t stride = draw(2) ? row_len : 1 + draw(2 * row_len);
    trial.input_bytes = ((rows - 1) * stride + row_len) * type.size;
    trial.input = drtopk_make_input(type.dtype, malloc(trial.input_bytes), rows, row_len);
    if (stride != row_len) trial.input.row_stride = stride;
    if (choices & LENGTHS) trial.input.lengths = (int32_t *)malloc(rows * sizeof(int32_t));
    draw_input(&trial);

    size_t capacity = rows * trial.places, index_type = draw(COUNT(INDEX_TYPES));
    trial.index_size = index_type < 2 ? 4 : 8;
    trial.output = drtopk_make_output(draw(4) ? malloc(capacity * type.size) : NULL,
                                      INDEX_TYPES[index_type], malloc(capacity * trial.index_size),
                                      capacity);
    return trial;
}

static inline void check_row(const struct trial *trial, size_t row) {
    const drtopk_input *input = &trial->input;
    size_t start = row * input->row_stride;
    size_t len = input->lengths ? (size_t)input->lengths[row] : input->row_len;
    struct ranked *sorted = (struct ranked *)malloc((len + 1) * sizeof *sorted);
    struct ranked *found = (struct ranked *)malloc(trial->places * sizeof *found);
    for (size_t index = 0; index < len; index++) sorted[index] = rank(trial, start, index);
    qsort(sorted, len, sizeof *sorted, compare);

    size_t first = trial->is_kth ? trial->k - 1 : 0, size = trial->type.size, filled = 0;
    for (size_t place = 0; place < trial->places; place++) {
        size_t at = row * trial->places + place;
        int64_t index = trial->index_size == 4 ? ((const int32_t *)trial->output.indices)[at]
                                               : ((const int64_t *)trial->output.indices)[at];
        const uint64_t zero = 0;
        const void *value = &zero;
        if (first + place < len) {
            CHECK(index >= 0 && (size_t)index < len);
            value = (const char *)input->values + (start + (size_t)index) * size;
            found[filled++] = rank(trial, start, (size_t)index);
        } else {
            CHECK(index == -1);
        }
        const char *values = (const char *)trial->output.values;
        CHECK(values == NULL || memcmp(values + at * size, value, size) == 0);
    }
    if (trial->flags & DRTOPK_UNSORTED) qsort(found, filled, sizeof *found, compare);
    for (size_t place = 0; place < filled; place++) {
        CHECK(found[place].index == sorted[first + place].index);
    }
    free(sorted);
    free(found);
}

static inline void check_rows(const struct trial *trial) {
    for (size_t row = 0; row < trial->input.rows; row++) check_row(trial, row);
}

static inline void check_and_free(struct trial *trial) {
    check_rows(trial);
    free((void *)trial->input.values);
    free((void *)trial->input.lengths);
    free(trial->output.values);
    free(trial->output.indices);
}

static inline drtopk_status run_on_host(drtopk_engine *engine, const struct trial *trial) {
    return (trial->is_kth ? drtopk_kth : drtopk_top_k)(engine, &trial->input, trial->k,
                                                       trial->flags, &trial->output);
}
