// The rivals of `cargo xtask peers --gpu`. Each function queues its work in `stream`.

#include <cub/device/device_topk.cuh>
#include <cuda/iterator>
#include <cuda_bf16.h>

namespace {

// With null scratch it only sets `scratch_bytes`, as every CUB algorithm does.
template <class T>
cudaError_t top_k(void* scratch, size_t& scratch_bytes, const T* input, uint32_t len, uint32_t k,
                  T* values, uint32_t* indices, cudaStream_t stream) {
    namespace execution = cuda::execution;
    // The only guarantees that DeviceTopK offers.
    auto any_order = execution::require(execution::determinism::not_guaranteed,
                                        execution::output_ordering::unsorted);
    return cub::DeviceTopK::MaxPairs(
        scratch, scratch_bytes, input, values, cuda::counting_iterator<uint32_t>(0), indices, len,
        k, cuda::std::execution::env{cuda::stream_ref{stream}, any_order});
}

}  // namespace

extern "C" {

cudaError_t cub_top_k_f32(void* scratch, size_t* scratch_bytes, const float* input, uint32_t len,
                          uint32_t k, float* values, uint32_t* indices, cudaStream_t stream) {
    return top_k(scratch, *scratch_bytes, input, len, k, values, indices, stream);
}

cudaError_t cub_top_k_bf16(void* scratch, size_t* scratch_bytes, const __nv_bfloat16* input,
                           uint32_t len, uint32_t k, __nv_bfloat16* values, uint32_t* indices,
                           cudaStream_t stream) {
    return top_k(scratch, *scratch_bytes, input, len, k, values, indices, stream);
}

// The least that any selection must do: load every byte once. Each warp writes the greatest 32-bit
// word that it saw, so a byte costs the same whatever the elements' type.
__global__ void read_maxima(const uint4* __restrict__ packets, uint32_t len, uint32_t* maxima) {
    const uint32_t thread = blockIdx.x * blockDim.x + threadIdx.x;
    uint32_t greatest = 0;
    for (uint32_t i = thread; i < len; i += gridDim.x * blockDim.x) {
        const uint4 packet = packets[i];
        greatest = max(greatest, max(max(packet.x, packet.y), max(packet.z, packet.w)));
    }
    for (int distance = 16; distance > 0; distance /= 2) {
        greatest = max(greatest, __shfl_xor_sync(~0u, greatest, distance));
    }
    if (thread % 32 == 0) maxima[thread / 32] = greatest;
}

// With null `maxima` it only sets `warps`: as many as the GPU holds at once, if all have work.
cudaError_t read_once(const uint4* packets, uint32_t len, uint32_t* maxima, uint32_t* warps,
                      cudaStream_t stream) {
    constexpr uint32_t warps_per_block = 8, threads = 32 * warps_per_block;
    if (maxima) {
        read_maxima<<<*warps / warps_per_block, threads, 0, stream>>>(packets, len, maxima);
        return cudaGetLastError();
    }
    int device, multiprocessors, blocks_each;
    if (auto error = cudaGetDevice(&device)) return error;
    if (auto error =
            cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount, device))
        return error;
    if (auto error =
            cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks_each, read_maxima, threads, 0))
        return error;
    const uint32_t resident = multiprocessors * blocks_each;
    *warps = warps_per_block * min(resident, cuda::ceil_div(len, threads));
    return cudaSuccess;
}

}  // extern "C"
