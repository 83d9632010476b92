// drtopk: exact top-k selection, on CPUs and NVIDIA GPUs. For C99, C++11 and later.
//
// The answer is the same on every device and for any number of threads. Among equal values the lower
// index wins, and comes first. -0.0 equals +0.0, and every NaN equals every other. Values come back
// bit for bit, and the input is never modified.
//
// A function that can fail returns a status, and `drtopk_last_error` then names the cause. A pointer
// that is not null must be valid for what the call says that it holds, and nobody else may change that
// memory until the call, or the work that it queued, has ended. All else is checked, and a call that
// is refused for its arguments writes no results. An empty buffer may be null. What a call writes must
// not overlap its other buffers, nor lie between the rows of its input.
//
// Each struct starts with its own size, so a program that is built with this header keeps working with
// every later library.
//
// This file is generated from capi/src: edit that.

#ifndef DRTOPK_H
#define DRTOPK_H

#include <stddef.h>
#include <stdint.h>

// The version of this header.
#define DRTOPK_VERSION_MAJOR 0
#define DRTOPK_VERSION_MINOR 1
#define DRTOPK_VERSION_PATCH 0

// What `cudaStream_t` and `CUstream` point to.
typedef struct CUstream_st CUstream_st;

// A CPU or a GPU to select on, and scratch memory that is kept between calls.
//
// Threads may share an engine. Their calls on host memory then take turns, so for those to run side by
// side, give each thread a clone. The child of a `fork` must create its own.
typedef struct drtopk_engine drtopk_engine;

// What came of a call: `DRTOPK_OK`, or a failure. A later version may add failures.
typedef int32_t drtopk_status;

// The type of an array's elements.
typedef uint32_t drtopk_dtype;

// Rows to select from. `drtopk_make_input` fills one in.
typedef struct drtopk_input {
    // `sizeof(drtopk_input)`
    uint32_t struct_size;
    // The type of the values.
    drtopk_dtype dtype;
    // The first row. It must be aligned for its type.
    const void *values;
    // The number of rows. A vector is one row.
    size_t rows;
    // The number of values in each row.
    size_t row_len;
    // How many values apart the rows start. Rows may overlap, but with several this cannot be 0.
    size_t row_stride;
    // How many values of each row to rank, or null for all. On the host, a length outside 0 to
    // `row_len` is an error. On a device it is clamped.
    const int32_t *lengths;
} drtopk_input;

// How to rank: `DRTOPK_LARGEST`, or any of the other flags, joined by `|`.
typedef uint32_t drtopk_flags;

// Where the winners go, one row after another with no gaps. `drtopk_make_output` fills one in. A place
// that a short row leaves empty gets the value 0 and the index -1, which is all ones in an unsigned type.
typedef struct drtopk_output {
    // `sizeof(drtopk_output)`
    uint32_t struct_size;
    // `DRTOPK_I64` or `DRTOPK_U64`. For rows of up to 2^31 values, `DRTOPK_I32` or `DRTOPK_U32` too.
    drtopk_dtype index_dtype;
    // For the winning values, which have the input's type. Null leaves them out.
    void *values;
    // For their indices, which count from the start of each row.
    void *indices;
    // How many elements each of the two buffers holds.
    size_t capacity;
} drtopk_output;

// Success.
#define DRTOPK_OK 0

// A pointer is null or misaligned, a number is out of range, or buffers overlap.
#define DRTOPK_INVALID_ARGUMENT 1

// The output or the scratch is too short.
#define DRTOPK_SHORT_BUFFER 2

// Memory or threads have run out. But if the host cannot supply an engine's own scratch, which grows
// with k, the process aborts.
#define DRTOPK_OUT_OF_RESOURCES 3

// There is no CUDA driver or no such GPU, or either is too old.
#define DRTOPK_NO_GPU 4

// A call to the CUDA driver failed.
#define DRTOPK_CUDA_ERROR 5

// The engine cannot make this call, as when one on the CPU is given device memory.
#define DRTOPK_UNSUPPORTED 6

// A bug in drtopk. Destroy the engine.
#define DRTOPK_INTERNAL_ERROR 7

// `uint8_t`
#define DRTOPK_U8 1

// `uint16_t`
#define DRTOPK_U16 2

// `uint32_t`
#define DRTOPK_U32 3

// `uint64_t`
#define DRTOPK_U64 4

// `int8_t`
#define DRTOPK_I8 5

// `int16_t`
#define DRTOPK_I16 6

// `int32_t`
#define DRTOPK_I32 7

// `int64_t`
#define DRTOPK_I64 8

// IEEE 754 binary16, or CUDA's `__half`
#define DRTOPK_F16 9

// bfloat16, or CUDA's `__nv_bfloat16`
#define DRTOPK_BF16 10

// `float`
#define DRTOPK_F32 11

// `double`
#define DRTOPK_F64 12

// The default: the largest values win and come first, and NaN ranks above infinity.
#define DRTOPK_LARGEST 0

// The smallest values win, and come first.
#define DRTOPK_SMALLEST 1

// The winners may come in any order, which is faster for a large k.
#define DRTOPK_UNSORTED 2

// NaN ranks worst, in either direction.
#define DRTOPK_NAN_LAST 4

// Values rank by their absolute value, and come back with their signs.
#define DRTOPK_MAGNITUDE 8

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library that is loaded, such as "0.1.0".
const char *drtopk_version(void);

// The cause of this thread's latest failure, in UTF-8, or "" if it has had none. The text belongs to
// the thread, and its next failure overwrites it.
const char *drtopk_last_error(void);

// Creates an engine on the CPU, and stores it in `*engine`, or null on failure.
//
// With `threads` 1, it runs on the calling thread. With more, it starts that many, or with 0 one for each
// core, when it first meets an input of 1 MiB or is cloned.
drtopk_status drtopk_engine_create_cpu(size_t threads,
                                       struct drtopk_engine **engine);

// Creates an engine on the GPU with this number, and stores it in `*engine`, or null on failure.
//
// It works in the GPU's primary context, as the CUDA runtime does. The driver is loaded only now, so
// a program that gets `DRTOPK_NO_GPU` can go on with the CPU.
drtopk_status drtopk_engine_create_cuda(int ordinal,
                                        struct drtopk_engine **engine);

// Creates an engine on the same device and threads as `engine`, with scratch of its own, and stores it
// in `*clone`, or null on failure. Either may be destroyed first.
drtopk_status drtopk_engine_clone(const struct drtopk_engine *engine,
                                  struct drtopk_engine **clone);

// Destroys an engine, unless it is null. Its calls and the work that they queued must have ended, and
// no graph that captured them may be launched again.
void drtopk_engine_destroy(struct drtopk_engine *engine);

// Finds the best `k` of each row in host memory. Each row has `k` places in the output, or `row_len`
// if that is less.
//
// An engine on a GPU uploads rows that have no gaps and no `lengths`, and ranks others on the CPU.
drtopk_status drtopk_top_k(struct drtopk_engine *engine,
                           const struct drtopk_input *input,
                           size_t k,
                           drtopk_flags flags,
                           const struct drtopk_output *output);

// Like `drtopk_top_k`, but finds only the `k`-th best of each row, for `k` from 1 to `row_len`. Each
// row has one place in the output.
drtopk_status drtopk_kth(struct drtopk_engine *engine,
                         const struct drtopk_input *input,
                         size_t k,
                         drtopk_flags flags,
                         const struct drtopk_output *output);

// Stores in `*bytes` how much scratch `drtopk_top_k_enqueue` needs, which may be none. It also warms
// this engine up for the call, by compiling its kernels, so make it before a graph's capture begins.
//
// The size depends only on the GPU, the library's version, `dtype`, `rows`, `row_len`, `k` and
// `DRTOPK_UNSORTED`, so the pointers in `input` may still be null. A smaller call may need more.
drtopk_status drtopk_top_k_scratch_bytes(const struct drtopk_engine *engine,
                                         const struct drtopk_input *input,
                                         size_t k,
                                         drtopk_flags flags,
                                         size_t *bytes);

// Queues `drtopk_top_k` in `stream`, and returns without waiting. The values, the lengths, the output's
// buffers and `scratch` are memory of the engine's GPU. The two structs are on the host, and are not
// needed after the call. A null stream is the legacy default stream.
//
// Once the engine is warmed up, this never allocates or waits for the GPU, so a CUDA graph can capture
// it, and replay it on new values and lengths. It waits only for another thread's call on host memory
// with the same engine. Scratch may hold anything, and needs no alignment. Calls in one stream may share
// it. A call that is refused for its arguments queues nothing.
drtopk_status drtopk_top_k_enqueue(const struct drtopk_engine *engine,
                                   const struct drtopk_input *input,
                                   size_t k,
                                   drtopk_flags flags,
                                   const struct drtopk_output *output,
                                   void *scratch,
                                   size_t scratch_bytes,
                                   struct CUstream_st *stream);

// Like `drtopk_top_k_scratch_bytes`, for `drtopk_kth_enqueue`.
drtopk_status drtopk_kth_scratch_bytes(const struct drtopk_engine *engine,
                                       const struct drtopk_input *input,
                                       size_t k,
                                       drtopk_flags flags,
                                       size_t *bytes);

// Like `drtopk_top_k_enqueue`, but queues `drtopk_kth`.
drtopk_status drtopk_kth_enqueue(const struct drtopk_engine *engine,
                                 const struct drtopk_input *input,
                                 size_t k,
                                 drtopk_flags flags,
                                 const struct drtopk_output *output,
                                 void *scratch,
                                 size_t scratch_bytes,
                                 struct CUstream_st *stream);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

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
