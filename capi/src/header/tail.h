// Describes `rows` rows of `row_len` values that follow one another with no gaps.
static inline drtopk_input drtopk_make_input(drtopk_dtype dtype,
                                             const void *values,
                                             size_t rows,
                                             size_t row_len) {
    drtopk_input input = {sizeof(drtopk_input), dtype, values, rows, row_len, row_len, NULL};
    return input;
}

// Describes buffers for `capacity` values and as many indices.
static inline drtopk_output drtopk_make_output(void *values,
                                               drtopk_dtype index_dtype,
                                               void *indices,
                                               size_t capacity) {
    drtopk_output output = {sizeof(drtopk_output), index_dtype, values, indices, capacity};
    return output;
}

#endif  // DRTOPK_H
