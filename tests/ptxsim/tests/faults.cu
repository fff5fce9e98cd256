// Broken programs: `faults NAME` runs one. Each ignores every error and returns 0, so whatever
// selftest sees is the simulator's doing.
#include <cassert>
#include <string>

#include "testing.h"

__constant__ int table[4];

template <class F>
__global__ void kernel(F f, int* data, int one) {
  extern __shared__ int dynamic[];
  f(data, dynamic, int(threadIdx.x), one);
}

// Runs `body` with 64 ints in `data` and in `shared`; t is the thread, and `one` is opaque to the compiler.
#define KERNEL(blocks, threads, ...)                                                                        \
  kernel<<<blocks, threads, 256>>>([=] __device__(int* data, int* shared, int t, int one) { __VA_ARGS__; }, \
                                   data, 1)
#define CASE(text) else if (name == text)

int main(int argc, char** argv) {
  std::string name = argc > 1 ? argv[1] : "";
  int *data = Buffer<int>(64), host[64];  // freed at once
  Buffer<int> live(64, 0);
  if (name != "use-after-free") data = live;
  int* onHost = host;
  cudaTextureObject_t texture = textureOver(live.get(), 64);

  if (name == "use-after-free") KERNEL(1, 1, data[0] = 1);
  CASE("global-overrun") KERNEL(1, 65, data[t] = t);
  CASE("global-underrun") KERNEL(1, 1, data[0] = data[-one]);
  CASE("dynamic-shared-overrun") KERNEL(1, 65, shared[t] = t);
  CASE("static-shared-overrun")
  KERNEL(1, 9, __shared__ int a[8], b[8]; a[t] = b[t % 8] = one; __syncthreads(); data[t] = a[one] + b[one]);
  CASE("local-overrun")
  KERNEL(1, 1, int a[8]; for (int k = 0; k < 8; ++k) a[k] = data[k]; data[0] = a[8 * one]);
  CASE("constant-overrun") KERNEL(1, 5, data[t] = table[t]);
  CASE("texture-overrun") KERNEL(1, 1, data[0] = tex1Dfetch<int>(texture, 64));
  CASE("misaligned") KERNEL(1, 1, *reinterpret_cast<double*>(data + one) = 1);
  CASE("host-pointer") KERNEL(1, 1, onHost[0] = 1);
  CASE("other-device") cudaSetDevice(1), KERNEL(1, 1, data[0] = 1);
  CASE("host-dereference") printf("%d\n", data[0]);
  CASE("assert") KERNEL(1, 8, assert(t != 5));
  CASE("bad-launch") KERNEL(1, 2048, data[0] = 1);
  CASE("divergent-barrier")
  KERNEL(1, 64, if (t < 40) asm volatile("bar.sync 0; // a"); else asm volatile("bar.sync 0; // b"));
  CASE("missing-lane") KERNEL(1, 32, if (t) __syncwarp(); __syncthreads());
  CASE("wrong-mask") KERNEL(1, 32, data[t] = __shfl_sync(0xffff, t, 0));
  CASE("endless-wait") KERNEL(1, 1, while (!atomicAdd(data, 0)){});
  CASE("unsupported-instruction") KERNEL(1, 1, asm volatile("pmevent 1;"));
  CASE("unsupported-call") cudaStreamBeginCapture(cudaStreamPerThread, cudaStreamCaptureModeGlobal);
  CASE("fusable")
  KERNEL(1, 1, asm volatile("{.reg .f32 x; mul.f32 x, %0, %0; add.f32 x, x, %0;}" : : "f"(float(one))));
  CASE("race-warps") KERNEL(1, 64, shared[t] = t; data[t] = shared[t ^ 32]);
  CASE("race-lanes") KERNEL(1, 32, shared[t] = t; data[t] = shared[t ^ one]);
  CASE("race-after-read")
  KERNEL(1, 64, shared[t] = t; __syncthreads(); data[t] = shared[63 - t]; shared[t] = one);
  CASE("race-half-warps")
  KERNEL(1, 32, shared[t] = t; __syncwarp(t < 16 ? 0xffff : 0xffff0000); data[t] = shared[t ^ 16]);
  CASE("race-writes") KERNEL(1, 2, data[0] = t + 1);
  CASE("race-bytes")
  KERNEL(1, 2, if (t) data[0] = 7; else data[one] = reinterpret_cast<char*>(data)[2 * one]);
  CASE("race-blocks") KERNEL(2, 1, data[0] += 1; __syncthreads());
  CASE("race-atomic-and-plain") KERNEL(1, 64, atomicAdd(data, 1); if (t == 63) data[one] = data[0]);
  CASE("race-no-fence")
  KERNEL(2, 1, data[2 + blockIdx.x] = one; if (atomicAdd(data, 1) == 1) data[one] = data[3 - blockIdx.x]);
  CASE("stale-ldg") KERNEL(1, 64, data[t] = t; __syncthreads(); shared[t] = __ldg(data + 63 - t));
  else return 1;

  cudaError_t launch = cudaGetLastError(), first = cudaDeviceSynchronize();
  cudaGetLastError();
  cudaError_t later = cudaMemcpy(host, live, 4, cudaMemcpyDeviceToHost);
  printf("launch=%s sync=%s later=%s\n", cudaGetErrorName(launch), cudaGetErrorName(first),
         cudaGetErrorName(later));
}
