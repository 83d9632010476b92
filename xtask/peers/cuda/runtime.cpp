// The few functions of CUDA's runtime that CUB calls, on top of the driver. NVIDIA's own runtime
// needs the driver's undocumented tables, which the simulator lacks. A GPU runs this one too.
//
// It serves one thread and one context. The two APIs number their errors and attributes alike.

#include <cuda.h>
#include <cuda_runtime_api.h>

#include <unordered_map>
#include <utility>

namespace {

struct Kernel {
    const char* name;
    CUfunction function;
};

// By the address of the stub that stands for a kernel in host code. It is filled as the library
// loads.
std::unordered_map<const void*, Kernel>& kernels() {
    static std::unordered_map<const void*, Kernel> kernels;
    return kernels;
}

// What stands between `<<<` and `>>>`.
struct {
    dim3 grid, block;
    size_t shared_bytes;
    cudaStream_t stream;
} configuration;

CUresult last_launch = CUDA_SUCCESS;

}  // namespace

extern "C" {

// Loads the PTX of peers.cu into the current context, which keeps it to its end. Call it first.
CUresult load_kernels(const char* ptx) {
    CUmodule module;
    if (CUresult error = cuModuleLoadData(&module, ptx)) return error;
    for (auto& [stub, kernel] : kernels()) {
        if (CUresult error = cuModuleGetFunction(&kernel.function, module, kernel.name))
            return error;
    }
    return CUDA_SUCCESS;
}

// Called by the code that nvcc generates.

void** __cudaRegisterFatBinary(void*) { return nullptr; }
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}
void __cudaRegisterVar(void**, char*, char*, const char*, int, size_t, int, int) {}

void __cudaRegisterFunction(void**, const char* stub, char*, const char* name, int, uint3*, uint3*,
                            dim3*, dim3*, int*) {
    kernels()[stub] = {name, nullptr};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared_bytes,
                                     cudaStream_t stream) {
    configuration = {grid, block, shared_bytes, stream};
    return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared_bytes,
                                       cudaStream_t* stream) {
    *grid = configuration.grid;
    *block = configuration.block;
    *shared_bytes = configuration.shared_bytes;
    *stream = configuration.stream;
    return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments,
                             size_t shared_bytes, cudaStream_t stream) {
    last_launch = cuLaunchKernel(kernels()[stub].function, grid.x, grid.y, grid.z, block.x, block.y,
                                 block.z, shared_bytes, stream, arguments, nullptr);
    return cudaError_t(last_launch);
}

// Called by CUB.

cudaError_t cudaGetLastError() { return cudaError_t(std::exchange(last_launch, CUDA_SUCCESS)); }
cudaError_t cudaPeekAtLastError() { return cudaError_t(last_launch); }
cudaError_t cudaGetDevice(int* device) { return cudaError_t(cuCtxGetDevice(device)); }
cudaError_t cudaSetDevice(int) { return cudaErrorNotSupported; }
cudaError_t cudaGetDeviceCount(int* count) { return cudaError_t(cuDeviceGetCount(count)); }

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
    return cudaError_t(cuDeviceGetAttribute(value, CUdevice_attribute(attribute), device));
}

// CUB reads only the PTX version, by which it chooses its tuning.
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* stub) {
    *attributes = {};
    return cudaError_t(cuFuncGetAttribute(&attributes->ptxVersion, CU_FUNC_ATTRIBUTE_PTX_VERSION,
                                          kernels()[stub].function));
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void* stub,
                                                                   int threads, size_t shared_bytes,
                                                                   unsigned) {
    return cudaError_t(cuOccupancyMaxActiveBlocksPerMultiprocessor(blocks, kernels()[stub].function,
                                                                   threads, shared_bytes));
}

cudaError_t cudaMemsetAsync(void* address, int byte, size_t len, cudaStream_t stream) {
    return cudaError_t(cuMemsetD8Async(CUdeviceptr(address), byte, len, stream));
}

}  // extern "C"
