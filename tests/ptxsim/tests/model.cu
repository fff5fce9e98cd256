// Kernels whose time on an A100 can be worked out by hand. Run with --model and --sms 2; events then give
// modelled times.
#include <cmath>

#include "testing.h"

extern "C" __global__ void chain(float* out, int length) {
  if (threadIdx.x) return;
  float x = out[blockIdx.x];
#pragma unroll 32
  for (int k = 0; k < length; ++k) x = fmaf(x, x, 0.25f);
  out[blockIdx.x] = x;
}

extern "C" __global__ void stream(float4* to, const float4* from) {
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  to[i] = from[i];
}

extern "C" __global__ void scatter(int* out, const int* in, int mask) {
  u32 i = blockIdx.x * blockDim.x + threadIdx.x;
  if (in[32 * (i * 2654435761u & mask)] == 1) *out = 1;
}

extern "C" __global__ void banks(int* out, int stride) {
  __shared__ volatile int words[1024];
  words[threadIdx.x] = 0;
  __syncthreads();
  int sum = 0;
#pragma unroll 16
  for (int k = 0; k < 256; ++k) sum += words[threadIdx.x % 32 * stride];
  out[threadIdx.x] = sum;
}

extern "C" __global__ void chase(int* next, int steps) {
  int at = 0;
#pragma unroll 32
  for (int k = 0; k < steps; ++k) at = next[at];
  next[1] = at;
}

extern "C" __global__ void count(float* totals, int stride) { atomicAdd(totals + threadIdx.x * stride, 1.f); }

// Two warps work side by side, or take turns.
extern "C" __global__ void relay(float* out, bool wait) {
  float x = out[threadIdx.x];
  for (int turn = 0; turn < 2; ++turn) {
    if (threadIdx.x / 32 == turn) {
#pragma unroll 32
      for (int k = 0; k < 8192; ++k) x = fmaf(x, x, 0.25f);
    }
    if (wait) __syncthreads();
  }
  out[threadIdx.x] = x;
}

constexpr double kHertz = 1.41e9, kShare = 2 / 108.;

// Of the second of two launches or copies, less the fixed cost.
template <class F>
double cycles(F work) {
  cudaEvent_t start, end;
  float milliseconds = 0;
  cudaEventCreate(&start), cudaEventCreate(&end);
  work();
  cudaEventRecord(start);
  work();
  cudaEventRecord(end);
  OK(cudaEventElapsedTime(&milliseconds, start, end));
  return (milliseconds * 1e-3 - 4e-6) * kHertz;
}

bool near(double got, double want, double tolerance = 0.15) {
  bool close = std::abs(got / want - 1) < tolerance;
  if (!close) fprintf(stderr, "got %g, want %g\n", got, want);
  return close;
}

// Cycles for each step of one thread around a ring of cache lines.
double latency(int kilobytes) {
  std::vector<int> ring(kilobytes * 256);
  for (size_t i = 0; i < ring.size(); i += 32) ring[i] = (i + 32) % ring.size();
  Buffer<int> next(ring);
  return cycles([&] { chase<<<1, 1>>>(next, 1 << 16); }) / (1 << 16);
}

int main() {
  int multiprocessors = 0;
  OK(cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount, 0));
  CHECK(multiprocessors == 2);

  // A chain scales with its length, and with the grid only once the 64 resident slots are full.
  Buffer<float> floats(8192, 0);
  auto chains = [&](int blocks, int length) {
    return cycles([&] { chain<<<blocks, 32>>>(floats, length); });
  };
  double one = chains(1, 1 << 14);
  CHECK(near(one, 4.5 * (1 << 14)));
  CHECK(near(chains(1, 1 << 16), 4 * one, 0.03));
  CHECK(near(chains(8, 1 << 14), one, 0.03));
  CHECK(near(chains(128, 1 << 14), 2 * chains(64, 1 << 14), 0.03));
  CHECK(near(cycles([&] { relay<<<1, 64>>>(floats, true); }),
             2 * cycles([&] { relay<<<1, 64>>>(floats, false); })));

  // Written data has 2/108 of the L2, which is 758 KB. Each step also has an address to compute.
  CHECK(near(latency(32), 33 + 8));
  CHECK(near(latency(512), 205 + 8));
  CHECK(near(latency(1024), 550 + 8));

  constexpr int kBytes = 4 << 20;
  Buffer<int> a(kBytes / 4, 0), b(kBytes / 4, 0), table(kBytes / 4, 0);
  auto copy = [](int* to, int* from) { stream<<<kBytes / 16 / 256, 256>>>((float4*)to, (float4*)from); };
  copy(b, a);  // now b is not a table
  CHECK(near(cycles([&] { copy(a, b); }), 2. * kBytes / (1.4e12 * kShare) * kHertz));
  auto gather = [&](int* from) {
    return cycles([&] { scatter<<<kBytes / 128 / 256, 256>>>(b, from, kBytes / 128 - 1); }) / (kBytes / 128);
  };
  CHECK(near(gather(a), kHertz / (14.8e9 * kShare)));
  CHECK(gather(table) < gather(a) / 4);  // no kernel writes it, so it has the whole L2

  CHECK(near(cycles([&] { banks<<<1, 1024>>>(a, 32); }), 32 * 256 * 32));
  CHECK(cycles([&] { banks<<<1, 1024>>>(a, 1); }) < 2 * 256 * 32);
  CHECK(cycles([&] { count<<<64, 256>>>(floats, 0); }) > 50 * cycles([&] { count<<<64, 256>>>(floats, 1); }));

  std::vector<char> host(kBytes);
  CHECK(near(cycles([&] { cudaMemcpy(a, host.data(), kBytes, cudaMemcpyHostToDevice); }),
             kBytes / 25e9 * kHertz));
  return finish();
}
