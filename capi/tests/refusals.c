/* A bad argument gets a status and a message, and nothing is written. */

#include <unistd.h>

#include "check.h"

static const float SCORES[6] = {3, 1, 4, 1, 5, 9};
static float values[4];
static int64_t indices[4];
static drtopk_engine *engine;
static drtopk_input input;
static drtopk_output output;

static void reset(void) {
    input = drtopk_make_input(DRTOPK_F32, SCORES, 2, 3);
    output = drtopk_make_output(values, DRTOPK_I64, indices, 4);
}

/* Calls with what the caller has just spoilt, and mends it. */
static drtopk_status top_two(void) {
    drtopk_status status = drtopk_top_k(engine, &input, 2, DRTOPK_LARGEST, &output);
    reset();
    return status;
}

static void engines(void) {
    drtopk_engine *made = engine;
    REFUSED(drtopk_engine_create_cpu(0, NULL), "engine is null");
    REFUSED(drtopk_engine_create_cpu((size_t)-1, &made), "the most is 4096");
    CHECK(made == NULL);
    REFUSED(drtopk_engine_create_cuda(-1, &made), "ordinal is -1");
    REFUSED(drtopk_engine_create_cuda(0, NULL), "engine is null");
    FAILS(drtopk_engine_create_cuda(1000, &made), DRTOPK_NO_GPU, "CUDA driver");
    REFUSED(drtopk_engine_clone(NULL, &made), "engine is null");
    drtopk_engine_destroy(NULL);
}

static void null_pointers(void) {
    REFUSED(drtopk_top_k(NULL, &input, 2, 0, &output), "engine is null");
    REFUSED(drtopk_top_k(engine, NULL, 2, 0, &output), "input is null");
    REFUSED(drtopk_kth(engine, &input, 2, 0, NULL), "output is null");
    REFUSED((input.values = NULL, top_two()), "input->values is null");
    REFUSED((output.indices = NULL, top_two()), "output->indices is null");
}

static void bad_numbers(void) {
    static const int32_t TOO_LONG[] = {3, 4}, NEGATIVE[] = {-1, 0};
    REFUSED((input.struct_size = 0, top_two()), "input->struct_size is 0");
    REFUSED((input.struct_size += 8, top_two()), "sizeof(drtopk_input)");
    REFUSED((output.struct_size -= 8, top_two()), "sizeof(drtopk_output)");
    REFUSED((input.dtype = 0, top_two()), "input->dtype is 0");
    REFUSED((input.dtype = 13, top_two()), "input->dtype is 13");
    REFUSED((output.index_dtype = DRTOPK_F32, top_two()), "output->index_dtype is 11");
    REFUSED(drtopk_top_k(engine, &input, 2, DRTOPK_SMALLEST | 48, &output), "0x30");
    REFUSED(drtopk_kth(engine, &input, 0, 0, &output), "k counts from 1");
    REFUSED(drtopk_kth(engine, &input, 4, 0, &output), "k is 4, but there are 3");
    REFUSED((input.rows = (size_t)-2, top_two()), "input->rows is -2");
    REFUSED(drtopk_top_k(engine, &input, (size_t)-1, 0, &output), "k is -1");
    REFUSED((input.row_stride = 0, top_two()), "input->row_stride is 0");
    REFUSED((input.row_stride = (size_t)-3, top_two()), "input->row_stride is -3");
    REFUSED((input.row_len = SIZE_MAX / 4, top_two()), "larger than any memory");
    REFUSED((input.rows = input.row_stride = SIZE_MAX / 4, top_two()), "larger than any memory");
    REFUSED((input.lengths = TOO_LONG, top_two()), "input->lengths[1] is 4");
    REFUSED((input.lengths = NEGATIVE, top_two()), "input->lengths[0] is -1");
}

static void bad_buffers(void) {
    FAILS((output.capacity = 3, top_two()), DRTOPK_SHORT_BUFFER, "capacity is 3, but the result has 4");
    REFUSED((input.values = (const char *)SCORES + 1, top_two()), "not aligned to 4");
    REFUSED((output.indices = (char *)indices + 4, top_two()), "not aligned to 8");
    REFUSED((output.values = indices + 3, top_two()), "output->values overlaps output->indices");
    REFUSED((input.values = indices, top_two()), "output->indices overlaps input->values");
    REFUSED((input.lengths = (int32_t *)values, top_two()), "overlaps input->lengths");
}

static void device_calls_on_a_cpu(void) {
    size_t bytes = 7;
    FAILS(drtopk_top_k_scratch_bytes(engine, &input, 2, 0, &bytes), DRTOPK_UNSUPPORTED, "GPU");
    FAILS(drtopk_kth_enqueue(engine, &input, 2, 0, &output, NULL, 0, NULL), DRTOPK_UNSUPPORTED, "GPU");
    REFUSED(drtopk_kth_scratch_bytes(engine, &input, 2, 0, NULL), "bytes is null");
    REFUSED(drtopk_top_k_enqueue(NULL, &input, 2, 0, &output, NULL, 0, NULL), "engine is null");
    CHECK(bytes == 7);
}

static void empty_results_need_no_buffers(void) {
    drtopk_input no_rows = drtopk_make_input(DRTOPK_F32, NULL, 0, 3);
    drtopk_input empty_rows = drtopk_make_input(DRTOPK_F32, NULL, SIZE_MAX / 2, 0);
    drtopk_output none = drtopk_make_output(NULL, DRTOPK_I64, NULL, 0);
    SUCCEEDS(drtopk_top_k(engine, &input, 0, 0, &none));
    SUCCEEDS(drtopk_top_k(engine, &no_rows, 2, 0, &none));
    SUCCEEDS(drtopk_top_k(engine, &empty_rows, 2, 0, &none));
    SUCCEEDS(drtopk_kth(engine, &no_rows, 2, 0, &none));
}

/* By now the thread's destructors have run. */
static void at_exit(void) {
    int is_refused = drtopk_kth(NULL, &input, 1, 0, &output) == DRTOPK_INVALID_ARGUMENT;
    int succeeds = top_two() == DRTOPK_OK && indices[0] == 2 && values[3] == 5;
    drtopk_engine_destroy(engine);
    if (!is_refused || !succeeds || strcmp(drtopk_last_error(), "engine is null") != 0) _exit(1);
}

int main(void) {
    CHECK(strcmp(drtopk_last_error(), "") == 0);
    SUCCEEDS(drtopk_engine_create_cpu(0, &engine));
    reset();
    engines();
    null_pointers();
    bad_numbers();
    bad_buffers();
    device_calls_on_a_cpu();
    empty_results_need_no_buffers();
    for (size_t place = 0; place < COUNT(values); place++) {
        CHECK(values[place] == 0 && indices[place] == 0);
    }
    return atexit(at_exit);
}
