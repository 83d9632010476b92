/* Calls on device memory, from an application that has its own context, stream and graph. */

#define _POSIX_C_SOURCE 200809L
#include <cuda.h>

#include "fork.h"
#include "oracle.h"

#define CUDA(call) CHECK((call) == CUDA_SUCCESS)

/* Scratch needs no alignment. */
enum { SCRATCH_OFFSET = 3 };

static drtopk_engine *engine;
static CUstream stream;

static CUdeviceptr address_of(const void *pointer) { return (CUdeviceptr)(uintptr_t)pointer; }

/* Null for an array that is absent or empty. */
static void *allocate(int is_wanted, size_t bytes) {
    CUdeviceptr address = 0;
    if (is_wanted && bytes > 0) CUDA(cuMemAlloc(&address, bytes));
    return (void *)(uintptr_t)address;
}

static void upload(const void *device, const void *host, size_t bytes) {
    if (device != NULL) CUDA(cuMemcpyHtoDAsync(address_of(device), host, bytes, stream));
}

static void download(void *host, const void *device, size_t bytes) {
    if (device != NULL) CUDA(cuMemcpyDtoHAsync(host, address_of(device), bytes, stream));
}

/* A trial's arguments, on the device. */
struct call {
    drtopk_input input;
    drtopk_output output;
    void *scratch;
    size_t scratch_bytes;
};

static struct call prepare(const struct trial *trial) {
    struct call call = {trial->input, trial->output, NULL, 0};
    size_t places = trial->output.capacity;
    call.input.values = NULL;
    SUCCEEDS((trial->is_kth ? drtopk_kth_scratch_bytes : drtopk_top_k_scratch_bytes)(
        engine, &call.input, trial->k, trial->flags, &call.scratch_bytes));
    call.scratch = (char *)allocate(1, call.scratch_bytes + SCRATCH_OFFSET) + SCRATCH_OFFSET;
    call.input.values = allocate(1, trial->input_bytes);
    call.input.lengths = (int32_t *)allocate(trial->input.lengths != NULL, trial->input.rows * 4);
    call.output.values = allocate(trial->output.values != NULL, places * trial->type.size);
    call.output.indices = allocate(1, places * trial->index_size);
    return call;
}

static void upload_input(const struct trial *trial, const struct call *call) {
    upload(call->input.values, trial->input.values, trial->input_bytes);
    upload(call->input.lengths, trial->input.lengths, trial->input.rows * 4);
}

static drtopk_status enqueue(const struct trial *trial, struct call call) {
    return (trial->is_kth ? drtopk_kth_enqueue : drtopk_top_k_enqueue)(
        engine, &call.input, trial->k, trial->flags, &call.output, call.scratch, call.scratch_bytes,
        stream);
}

static void download_output(const struct trial *trial, const struct call *call) {
    size_t places = trial->output.capacity;
    download(trial->output.values, call->output.values, places * trial->type.size);
    download(trial->output.indices, call->output.indices, places * trial->index_size);
    CUDA(cuStreamSynchronize(stream));
}

static void finish(struct trial *trial, const struct call *call) {
    download_output(trial, call);
    check_and_free(trial);
    const void *buffers[] = {call->input.values, call->input.lengths, call->output.values,
                             call->output.indices, (char *)call->scratch - SCRATCH_OFFSET};
    for (size_t at = 0; at < COUNT(buffers); at++) {
        if (buffers[at] != NULL) CUDA(cuMemFree(address_of(buffers[at])));
    }
}

static void every_type_and_flag(void) {
    static const size_t MOST_LENS[] = {70, 3000, 12000};
    for (size_t round = 0; round < 3 * COUNT(TYPES); round++) {
        size_t rows = 1 + draw(3), row_len = 1 + draw(MOST_LENS[round / COUNT(TYPES)]);
        struct trial trial = new_trial(TYPES[round % COUNT(TYPES)], rows, row_len, draw(CHOICES));
        struct call call = prepare(&trial);
        upload_input(&trial, &call);
        SUCCEEDS(enqueue(&trial, call));
        finish(&trial, &call);
    }
}

static void host_memory_goes_through_the_gpu(void) {
    for (size_t round = 0; round < COUNT(TYPES); round++) {
        struct trial trial = new_trial(TYPES[round], 2, 300, round % CHOICES);
        SUCCEEDS(run_on_host(engine, &trial));
        check_and_free(&trial);
    }
}

/* Refusals queue nothing, so the capture stays valid. The input arrives only after it. */
static void a_graph_replays_the_call(size_t choices) {
    struct trial trial = new_trial(TYPES[10], 2, 20000, choices);
    struct call call = prepare(&trial), bad;
    CHECK(call.scratch_bytes > 0);
    CUDA(cuStreamBeginCapture(stream, CU_STREAM_CAPTURE_MODE_GLOBAL));

    FAILS((bad = call, bad.scratch_bytes--, enqueue(&trial, bad)), DRTOPK_SHORT_BUFFER, "scratch");
    FAILS((bad = call, bad.output.capacity--, enqueue(&trial, bad)), DRTOPK_SHORT_BUFFER, "capacity");
    REFUSED((bad = call, bad.scratch = NULL, enqueue(&trial, bad)), "scratch is null");
    REFUSED((bad = call, bad.input.values = NULL, enqueue(&trial, bad)), "input->values is null");
    REFUSED((bad = call, bad.scratch = bad.output.indices, enqueue(&trial, bad)), "scratch overlaps");
    SUCCEEDS(enqueue(&trial, call));

    CUgraph graph;
    CUgraphExec executable;
    CUDA(cuStreamEndCapture(stream, &graph));
    CUDA(cuGraphInstantiateWithFlags(&executable, graph, 0));
    for (int replay = 0; replay < 2; replay++) {
        draw_input(&trial);
        upload_input(&trial, &call);
        CUDA(cuGraphLaunch(executable, stream));
        download_output(&trial, &call);
        check_rows(&trial);
    }
    finish(&trial, &call);
    CUDA(cuGraphExecDestroy(executable));
    CUDA(cuGraphDestroy(graph));
}

static void a_forked_child_has_the_cpu_alone(void) {
    struct trial trial = new_trial(TYPES[11], 2, 70000, LENGTHS);
    SUCCEEDS(run_on_host(engine, &trial));
    if (is_child_after_fork()) {
        FAILS(drtopk_engine_create_cuda(0, &engine), DRTOPK_NO_GPU, "fork");
        SUCCEEDS(drtopk_engine_create_cpu(0, &engine));
        SUCCEEDS(run_on_host(engine, &trial));
        end_child();
    }
    check_and_free(&trial);
}

int main(void) {
    CUdevice device;
    CUcontext context;
    CUDA(cuInit(0));
    CUDA(cuDeviceGet(&device, 0));
    CUDA(cuDevicePrimaryCtxRetain(&context, device));
    CUDA(cuCtxSetCurrent(context));
    CUDA(cuStreamCreate(&stream, CU_STREAM_NON_BLOCKING));
    SUCCEEDS(drtopk_engine_create_cuda(0, &engine));

    a_graph_replays_the_call(LENGTHS);
    a_graph_replays_the_call(KTH);
    every_type_and_flag();
    host_memory_goes_through_the_gpu();
    a_forked_child_has_the_cpu_alone();

    drtopk_engine_destroy(engine);
    CUDA(cuStreamDestroy(stream));
    CUDA(cuDevicePrimaryCtxRelease(device));
    return 0;
}
