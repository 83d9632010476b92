// Selects the best two of each row in device memory, as one would with CUB: ask for the size of the
// scratch, allocate it, and queue the work in a stream. It prints a row, an index and a value a line.
//
//     c++ -std=c++17 on_device.cpp $(pkg-config --cflags --libs drtopk) -lcuda -o on_device
//
// It uses the driver's API. The runtime's pointers and streams serve as they are.

#include <cuda.h>
#include <drtopk.h>

#include <array>
#include <cstdio>
#include <cstdlib>

namespace {

constexpr size_t ROWS = 2, ROW_LEN = 4, K = 2;

void check(drtopk_status status) {
    if (status != DRTOPK_OK) {
        std::fprintf(stderr, "error: %s\n", drtopk_last_error());
        std::exit(1);
    }
}

void check(CUresult status) {
    if (status != CUDA_SUCCESS) {
        std::fprintf(stderr, "error: the CUDA driver returned %d\n", static_cast<int>(status));
        std::exit(1);
    }
}

struct DeviceBuffer {
    CUdeviceptr address = 0;

    explicit DeviceBuffer(size_t bytes) {
        if (bytes > 0) check(cuMemAlloc(&address, bytes));
    }
    DeviceBuffer(const DeviceBuffer &) = delete;
    ~DeviceBuffer() {
        if (address != 0) cuMemFree(address);
    }
    void *get() const { return reinterpret_cast<void *>(address); }
};

void select_and_print(const drtopk_engine *engine, CUstream stream) {
    const std::array<float, ROWS * ROW_LEN> logits = {0.5, 2.5, -1, 1.5, /**/ 3, 0.25, 3, 7};
    std::array<float, ROWS * K> values;
    std::array<int32_t, ROWS * K> indices;

    DeviceBuffer d_logits(sizeof logits), d_values(sizeof values), d_indices(sizeof indices);
    check(cuMemcpyHtoDAsync(d_logits.address, logits.data(), sizeof logits, stream));

    auto input = drtopk_make_input(DRTOPK_F32, d_logits.get(), ROWS, ROW_LEN);
    auto output = drtopk_make_output(d_values.get(), DRTOPK_I32, d_indices.get(), ROWS * K);
    size_t bytes;
    check(drtopk_top_k_scratch_bytes(engine, &input, K, DRTOPK_LARGEST, &bytes));
    DeviceBuffer scratch(bytes);
    check(drtopk_top_k_enqueue(engine, &input, K, DRTOPK_LARGEST, &output, scratch.get(), bytes,
                               stream));

    check(cuMemcpyDtoHAsync(values.data(), d_values.address, sizeof values, stream));
    check(cuMemcpyDtoHAsync(indices.data(), d_indices.address, sizeof indices, stream));
    check(cuStreamSynchronize(stream));
    for (size_t place = 0; place < ROWS * K; place++) {
        std::printf("%zu\t%d\t%g\n", place / K, indices[place], values[place]);
    }
}

}  // namespace

int main() {
    drtopk_engine *engine;
    check(drtopk_engine_create_cuda(0, &engine));

    // The engine works in the primary context, so the application's memory and stream must be there.
    CUdevice device;
    CUcontext context;
    CUstream stream;
    check(cuDeviceGet(&device, 0));
    check(cuDevicePrimaryCtxRetain(&context, device));
    check(cuCtxSetCurrent(context));
    check(cuStreamCreate(&stream, CU_STREAM_NON_BLOCKING));

    select_and_print(engine, stream);

    check(cuStreamDestroy(stream));
    check(cuDevicePrimaryCtxRelease(device));
    drtopk_engine_destroy(engine);
}
