// Kernels whose profile can be worked out by hand; counts.cmake holds the expected numbers.
#include "testing.h"

__constant__ int table[32];

extern "C" __global__ void coalesced(int* out, const int* in) { out[threadIdx.x] = in[threadIdx.x]; }
extern "C" __global__ void strided(int* out, cudaTextureObject_t in) {
  out[8 * threadIdx.x] = tex1Dfetch<int>(in, 2 * threadIdx.x);
}
extern "C" __global__ void constants(int* out, int zero) {
  out[threadIdx.x] = table[zero] + table[threadIdx.x % 4];
}
extern "C" __global__ void banks(int* out) {
  __shared__ int words[1024];
  __shared__ double doubles[32];
  words[32 * threadIdx.x] = threadIdx.x;  // one bank: 31 extra passes
  doubles[threadIdx.x] = threadIdx.x;     // no conflict
  __syncthreads();
  out[threadIdx.x] = words[32] + doubles[31 - threadIdx.x];  // a broadcast, and no conflict
}
extern "C" __global__ void halfWarp(double* d, float* f) {
  d[threadIdx.x] = d[threadIdx.x] * 3 + 1;
  f[threadIdx.x] = __sinf(f[threadIdx.x]);
}

int main() {
  Buffer<int> in(256, 3), out(256, 0);
  for (int k = 0; k < 3; ++k) coalesced<<<1, 64>>>(out, in);
  CHECK(out.read()[63] == 3);
  strided<<<1, 32>>>(out, textureOver(in.get(), 256));
  constants<<<1, 32>>>(out, 0);
  banks<<<1, 32>>>(out);
  CHECK(out.read()[0] == 32);
  halfWarp<<<1, 16>>>(Buffer<double>(16, 1), Buffer<float>(16, 1));
  return finish();
}
