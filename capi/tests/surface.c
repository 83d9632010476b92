/*
 * The released surface: every function's type, every constant and every struct's layout. A compiled
 * program depends on all of it, so add lines here and change none. It prints the functions' names, which
 * must be all that the libraries export.
 */

#include "check.h"

#define FUNCTION(result, name, parameters)    \
    do {                                      \
        result(*volatile pinned) parameters = name; \
        CHECK(pinned != NULL);                \
        puts(#name);                          \
    } while (0)

#define FIELD(type, field, field_type, offset)                    \
    do {                                                          \
        type instance;                                            \
        field_type *pinned = &instance.field;                     \
        CHECK((char *)pinned - (char *)&instance == (offset));    \
    } while (0)

typedef const drtopk_input *in;
typedef const drtopk_output *out;
typedef struct CUstream_st *stream;

static void functions(void) {
    FUNCTION(const char *, drtopk_version, (void));
    FUNCTION(const char *, drtopk_last_error, (void));
    FUNCTION(drtopk_status, drtopk_engine_create_cpu, (size_t, drtopk_engine **));
    FUNCTION(drtopk_status, drtopk_engine_create_cuda, (int, drtopk_engine **));
    FUNCTION(drtopk_status, drtopk_engine_clone, (const drtopk_engine *, drtopk_engine **));
    FUNCTION(void, drtopk_engine_destroy, (drtopk_engine *));
    FUNCTION(drtopk_status, drtopk_top_k, (drtopk_engine *, in, size_t, uint32_t, out));
    FUNCTION(drtopk_status, drtopk_kth, (drtopk_engine *, in, size_t, uint32_t, out));
    FUNCTION(drtopk_status, drtopk_top_k_scratch_bytes,
             (const drtopk_engine *, in, size_t, uint32_t, size_t *));
    FUNCTION(drtopk_status, drtopk_kth_scratch_bytes,
             (const drtopk_engine *, in, size_t, uint32_t, size_t *));
    FUNCTION(drtopk_status, drtopk_top_k_enqueue,
             (const drtopk_engine *, in, size_t, uint32_t, out, void *, size_t, stream));
    FUNCTION(drtopk_status, drtopk_kth_enqueue,
             (const drtopk_engine *, in, size_t, uint32_t, out, void *, size_t, stream));
}

static void inline_functions(void) {
    drtopk_input (*make_input)(uint32_t, const void *, size_t, size_t) = drtopk_make_input;
    drtopk_output (*make_output)(void *, uint32_t, void *, size_t) = drtopk_make_output;
    CHECK(make_input(DRTOPK_U8, NULL, 0, 0).struct_size == sizeof(drtopk_input));
    CHECK(make_output(NULL, DRTOPK_I32, NULL, 0).struct_size == sizeof(drtopk_output));
}

static void constants(void) {
    CHECK(DRTOPK_OK == 0 && DRTOPK_INVALID_ARGUMENT == 1 && DRTOPK_SHORT_BUFFER == 2);
    CHECK(DRTOPK_OUT_OF_RESOURCES == 3 && DRTOPK_NO_GPU == 4 && DRTOPK_CUDA_ERROR == 5);
    CHECK(DRTOPK_UNSUPPORTED == 6 && DRTOPK_INTERNAL_ERROR == 7);
    CHECK(sizeof(drtopk_status) == 4);

    CHECK(DRTOPK_U8 == 1 && DRTOPK_U16 == 2 && DRTOPK_U32 == 3 && DRTOPK_U64 == 4);
    CHECK(DRTOPK_I8 == 5 && DRTOPK_I16 == 6 && DRTOPK_I32 == 7 && DRTOPK_I64 == 8);
    CHECK(DRTOPK_F16 == 9 && DRTOPK_BF16 == 10 && DRTOPK_F32 == 11 && DRTOPK_F64 == 12);

    CHECK(DRTOPK_LARGEST == 0 && DRTOPK_SMALLEST == 1 && DRTOPK_UNSORTED == 2);
    CHECK(DRTOPK_NAN_LAST == 4 && DRTOPK_MAGNITUDE == 8);
}

static void layouts(void) {
    const long word = sizeof(size_t);
    FIELD(drtopk_input, struct_size, uint32_t, 0);
    FIELD(drtopk_input, dtype, uint32_t, 4);
    FIELD(drtopk_input, values, const void *, 8);
    FIELD(drtopk_input, rows, size_t, 8 + word);
    FIELD(drtopk_input, row_len, size_t, 8 + 2 * word);
    FIELD(drtopk_input, row_stride, size_t, 8 + 3 * word);
    FIELD(drtopk_input, lengths, const int32_t *, 8 + 4 * word);

    FIELD(drtopk_output, struct_size, uint32_t, 0);
    FIELD(drtopk_output, index_dtype, uint32_t, 4);
    FIELD(drtopk_output, values, void *, 8);
    FIELD(drtopk_output, indices, void *, 8 + word);
    FIELD(drtopk_output, capacity, size_t, 8 + 2 * word);
}

/* However the structs grow, the library must take them at these sizes. */
static void first_sizes(void) {
    const uint8_t bytes[] = {4, 9, 2};
    int32_t index = 0;
    drtopk_input input = drtopk_make_input(DRTOPK_U8, bytes, 1, 3);
    drtopk_output output = drtopk_make_output(NULL, DRTOPK_I32, &index, 1);
    input.struct_size = 8 + 5 * sizeof(size_t);
    output.struct_size = 8 + 3 * sizeof(size_t);

    drtopk_engine *engine;
    SUCCEEDS(drtopk_engine_create_cpu(1, &engine));
    SUCCEEDS(drtopk_top_k(engine, &input, 1, DRTOPK_LARGEST, &output));
    CHECK(index == 1);
    drtopk_engine_destroy(engine);
}

int main(void) {
    unsigned major, minor, patch;
    CHECK(sscanf(drtopk_version(), "%u.%u.%u", &major, &minor, &patch) == 3);
    CHECK(major == DRTOPK_VERSION_MAJOR && minor == DRTOPK_VERSION_MINOR);
    CHECK(patch == DRTOPK_VERSION_PATCH);
    functions();
    inline_functions();
    constants();
    layouts();
    first_sizes();
    return 0;
}
