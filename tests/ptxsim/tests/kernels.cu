// Control flow, the memory spaces, synchronisation, warp-wide operations and atomics.
// All of it is free of races, so it must also pass under --check and --shuffle.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>

#include <algorithm>
#include <climits>
#include <numeric>

#include "testing.h"

namespace cg = cooperative_groups;
constexpr u32 kFull = ~0u;

__host__ __device__ inline u32 mix(u32 x) { return x = (x ^ x >> 15) * 0x2c1b3c6d + 1, x ^ x >> 13; }

template <class F>
__global__ void perThread(F f, s64* out) {
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  out[i] = f(i);
}

// Thread i's result must be host(i).
template <class Device, class Host>
bool agree(int blocks, int threads, Device device, Host host) {
  Buffer<s64> out(blocks * threads);
  perThread<<<blocks, threads>>>(device, out.get());
  std::vector<s64> got = out.read();
  for (int i = 0; i < blocks * threads; ++i)
    if (got[i] != s64(host(i)))
      return fprintf(stderr, "thread %d: got %lld, want %lld\n", i, got[i], s64(host(i))), false;
  return true;
}
#define AGREE(blocks, threads, onDevice, onHost)                                 \
  record(agree(                                                                  \
             blocks, threads, [=] __device__(int i) -> s64 { return onDevice; }, \
             [&](int i) { return onHost; }),                                     \
         #onDevice, __FILE__, __LINE__)

template <class F>
s64 sumOver(int begin, int end, F f) {
  s64 sum = 0;
  for (int i = begin; i < end; ++i) sum += f(i);
  return sum;
}

// ---- Control flow and calls ----

__host__ __device__ u32 tangled(u32 x) {
  u32 table[37], sum = 0;
  for (int k = 0; k < 37; ++k) table[k] = mix(x + k);
  if (x & 1) goto inside;  // a loop with two entries
  while (x % 97) {
    x = mix(x);
  inside:
    switch (x % 9) {
      case 0:
        continue;
      case 1:
        sum += table[x % 37];
        break;
      case 2:
        table[sum % 37] ^= x;
        [[fallthrough]];
      case 3:
        sum *= 3;
        break;
      case 4:
        for (u32 k = 0; k < x % 5; ++k)
          if ((sum += table[k]) % 61 == 0) return sum;
        break;
      default:
        sum ^= x;
    }
  }
  return sum + table[sum % 37];
}

struct Mixed {
  int8_t tiny;
  double real;
  short list[3];
};
__host__ __device__ __noinline__ Mixed advance(Mixed m, int* counter) {
  return {int8_t(m.tiny - 100), m.real * 2, {m.list[++*counter % 3], 1, 2}};
}
__host__ __device__ __noinline__ int fibonacci(int n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}
__host__ __device__ __noinline__ int twice(int x) { return 2 * x; }

struct Shape {
  __host__ __device__ virtual int area(int x) const { return x; }
};
struct Square : Shape {
  __host__ __device__ int area(int x) const override { return x * x; }
};
__host__ __device__ __noinline__ int areaOf(const Shape& s, int x) { return s.area(x); }

__host__ __device__ s64 calls(int i) {
  int counter = i;
  Mixed m = advance({int8_t(i), i * 0.5, {short(-i), 4, 5}}, &counter);
  int (*functions[])(int) = {fibonacci, twice};
  Shape shape;
  Square square;
  return m.tiny + s64(m.real) + m.list[0] + counter + functions[i % 3 % 2](i % 11) +
         areaOf(i % 5 ? shape : square, i);
}

__global__ void coordinates(int* out) {
  int block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x;
  int thread = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
  out[block * blockDim.x * blockDim.y * blockDim.z + thread] = block * 1000 + thread;
}

__global__ void indexParameter(const __grid_constant__ Mixed m, Mixed copy, int* out) {
  out[threadIdx.x] = m.list[threadIdx.x] + copy.list[2 - threadIdx.x] * m.tiny;
}

void controlFlow() {
  AGREE(3, 100, tangled(i), tangled(i));
  AGREE(2, 70, calls(i), calls(i));

  Buffer<int> out(24 * 105);
  coordinates<<<dim3(2, 3, 4), dim3(7, 5, 3)>>>(out);
  std::vector<int> want;
  for (int i = 0; i < 24 * 105; ++i) want.push_back(i / 105 * 1000 + i % 105);
  CHECK(out.read() == want);

  Buffer<int> three(3);
  indexParameter<<<1, 3>>>({-2, 0, {1, 2, 3}}, {0, 0, {10, 20, 30}}, three);
  CHECK(three.read() == std::vector{-59, -38, -17});
}

// ---- Memory spaces ----

__constant__ short constants[100];
__constant__ double initialised[2] = {1.5, -2.5};
__device__ int counters[3] = {7, 8, 9};
__device__ int* pointerToCounter = &counters[1];

__device__ __noinline__ int throughPointer(const int* p) { return *p; }

__device__ s64 anySpace(int i) {
  __shared__ int shared[64];
  int local = 3 * i;
  shared[i] = 2 * i;
  __syncthreads();
  const int* p = i % 3 == 0 ? &shared[63 - i] : i % 3 == 1 ? &local : pointerToCounter;
  return throughPointer(p) * 8 + __isShared(p) + 2 * __isLocal(p) + 4 * __isGlobal(p);
}

__global__ void reverseLarge(int4* data, int count) {
  extern __shared__ int4 staged[];
  __shared__ int offset;
  if (threadIdx.x == 0) offset = 5;
  for (int i = threadIdx.x; i < count; i += blockDim.x) staged[i] = data[i];
  __syncthreads();
  for (int i = threadIdx.x; i < count; i += blockDim.x) data[i] = staged[count - 1 - i], data[i].w += offset;
}

template <class T>
__global__ void fetchAll(cudaTextureObject_t texture, const T* plain, T* out) {
  out[threadIdx.x] = tex1Dfetch<T>(texture, 49 - threadIdx.x);
  out[50 + threadIdx.x] = __ldg(plain + threadIdx.x);
}

template <class T>
void texture() {
  std::vector<T> values(50);
  for (size_t i = 0; i < 50 * sizeof(T); ++i) reinterpret_cast<uint8_t*>(values.data())[i] = mix(i) & 0xbf;
  Buffer<T> in(values), out(100);
  cudaTextureObject_t t = textureOver(in.get(), 50);
  fetchAll<T><<<1, 50>>>(t, in, out);
  std::vector<T> got = out.read();
  for (int i = 0; i < 50; ++i) CHECK(sameBits(got[i], values[49 - i]) && sameBits(got[50 + i], values[i]));
  OK(cudaDestroyTextureObject(t));
}

void memorySpaces() {
  short table[100];
  for (int i = 0; i < 100; ++i) table[i] = mix(i);
  OK(cudaMemcpyToSymbol(constants, table, 120));
  OK(cudaMemcpyToSymbol(constants, table + 60, 80, 120));
  AGREE(1, 100, constants[99 - i] + 2 * initialised[i % 2], table[99 - i] + (i % 2 ? -5 : 3));
  AGREE(1, 64, anySpace(i), i % 3 == 0 ? 16 * (63 - i) + 1 : i % 3 == 1 ? 24 * i + 2 : 68);
  AGREE(1, 3, counters[i] *= 2, 14 + 2 * i);
  int last = 0;
  OK(cudaMemcpyFromSymbol(&last, counters, 4, 8));
  CHECK(last == 18);

  constexpr int count = 10000;  // 160 000 bytes
  std::vector<int4> values, want;
  for (int i = 0; i < count; ++i) values.push_back({i, -i, 2 * i, i}), want.push_back({i, -i, 2 * i, i + 5});
  std::reverse(want.begin(), want.end());
  Buffer<int4> data(values);
  OK(cudaFuncSetAttribute(reverseLarge, cudaFuncAttributeMaxDynamicSharedMemorySize, count * 16));
  reverseLarge<<<1, 1024, count * 16>>>(data, count);
  CHECK(!memcmp(data.read().data(), want.data(), count * 16));

  texture<int>(), texture<u32>(), texture<float>(), texture<int2>(), texture<uint2>(), texture<float2>(),
      texture<uint4>(), texture<float4>();
  texture<signed char>(), texture<uchar4>(), texture<short2>(), texture<unsigned short>();
}

// ---- Barriers and warps ----

__device__ s64 namedBarriers(int i) {  // two groups of 64 threads, each with its own barrier
  __shared__ int values[128];
  values[i] = i * i;
  asm volatile("bar.sync %0, 64;" : : "r"(1 + i / 64) : "memory");
  return values[i ^ 63];
}

__device__ s64 scanThroughShared(int i) {
  __shared__ int values[64];
  int sum = i;
  for (int step = 1; step < 32; step *= 2) {
    values[i] = sum;
    __syncwarp();
    if (i % 32 >= step) sum += values[i - step];
    __syncwarp();
  }
  return sum;
}

__device__ s64 halfWarps(int i) {
  __shared__ int values[32];
  values[i] = 10 * i;
  __syncwarp(i < 16 ? 0xffff : 0xffff0000);
  return values[i ^ 15];
}

__device__ s64 shuffleAcrossBranches(int i) {
  int result;
  if (i % 2)
    asm volatile("shfl.sync.bfly.b32 %0, %1, 1, 31, -1; // odd" : "=r"(result) : "r"(i * 10));
  else
    asm volatile("shfl.sync.bfly.b32 %0, %1, 1, 31, -1; // even" : "=r"(result) : "r"(-i));
  return result;
}

__device__ s64 activeAfterLoop(int i) {
  u32 x = i;
  while (x % 7) x = mix(x);
  __syncwarp();
  return __activemask() + s64(x);
}

void synchronisation() {
  AGREE(2, 100, __syncthreads_count(i % 3 == 0), i < 100 ? 34 : 33);
  AGREE(2, 100, __syncthreads_and(i != 150) + 2 * __syncthreads_or(i == 150), i < 100 ? 1 : 2);
  AGREE(1, 128, namedBarriers(i), (i ^ 63) * (i ^ 63));
  AGREE(1, 64, scanThroughShared(i), sumOver(i & 32, i + 1, [](int k) { return k; }));
  AGREE(1, 32, halfWarps(i), 10 * (i ^ 15));

  AGREE(1, 64, __shfl_sync(kFull, i, 3 * i), (i & 32) + 3 * i % 32);
  AGREE(1, 64, __shfl_sync(kFull, i, 11, 8), i / 8 * 8 + 3);
  AGREE(1, 64, __shfl_up_sync(kFull, i, 3, 16), i % 16 < 3 ? i : i - 3);
  AGREE(1, 64, __shfl_down_sync(kFull, s64(i) << 33 | i, 5), (i % 32 < 27 ? i + 5 : i) * 0x200000001);
  AGREE(1, 64, __shfl_xor_sync(kFull, i * 0.5, 9) * 2, i ^ 9);
  AGREE(1, 32, shuffleAcrossBranches(i), i % 2 ? 1 - i : 10 * (i + 1));
  AGREE(1, 40, __ballot_sync(kFull, i % 4 == 1), i < 32 ? 0x22222222 : 0x22);
  AGREE(1, 64, __all_sync(kFull, i != 40) + 2 * __any_sync(kFull, i == 40) + 4 * __uni_sync(kFull, i > 40),
        i < 32 ? 5 : 2);
  AGREE(1, 32, i % 2 ? __ballot_sync(0xaaaaaaaa, i < 8) : 1, i % 2 ? 0xaa : 1);
  AGREE(1, 32, __match_any_sync(kFull, s64(i % 4) << 40), 0x11111111u << i % 4);
  AGREE(1, 64, ({
          int same;
          s64(__match_all_sync(kFull, i > 40, &same)) + same;
        }),
        i < 32 ? 1ll << 32 : 0);
  AGREE(1, 32, activeAfterLoop(i), ({
          u32 x = i;
          while (x % 7) x = mix(x);
          s64(kFull) + x;
        }));
  AGREE(1, 64, cg::tiled_partition<4>(cg::this_thread_block()).shfl(i, 2), i / 4 * 4 + 2);
#ifndef COMPUTE_75
  AGREE(1, 128, cg::reduce(cg::tiled_partition<64>(cg::this_thread_block()), i, cg::plus<int>()),
        i < 64 ? 2016 : 6112);
  AGREE(1, 64, __reduce_add_sync(kFull, i), i < 32 ? 496 : 1520);
  AGREE(1, 32, __reduce_min_sync(kFull, 5 - i) + 100 * s64(__reduce_max_sync(kFull, u32(5 - i))),
        -26 + 100 * s64(kFull));
  AGREE(1, 32, __reduce_xor_sync(i < 16 ? 0xffff : 0xffff0000, 1u << i), i < 16 ? 0xffff : 0xffff0000);
#endif
}

// ---- Atomics, and communication between blocks ----

struct Totals {
  int sum, least, greatest;
  u32 anded, ored, xored, wrappedUp, wrappedDown;
  u64 wide, viaSwap, exchanged, displaced;
  s64 leastWide;
  float single;
  double real;
  int histogram[8];
};

__global__ void accumulate(Totals* t) {
  __shared__ int histogram[8];
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (threadIdx.x < 8) histogram[threadIdx.x] = 0;
  __syncthreads();
  atomicAdd(&histogram[mix(i) % 8], 1);
  atomicSub(&t->sum, i), atomicMin(&t->least, 100 - i), atomicMax(&t->greatest, i - 100);
  atomicAnd(&t->anded, ~(1u << i % 20)), atomicOr(&t->ored, 1u << i % 20), atomicXor(&t->xored, mix(i));
  atomicInc(&t->wrappedUp, 6), atomicDec(&t->wrappedDown, 6);
  atomicAdd(&t->wide, u64(i) << 30), atomicMin(&t->leastWide, -(s64(i) << 35));
  atomicAdd(&t->displaced, atomicExch(&t->exchanged, u64(i)));
  atomicAdd(&t->single, 0.5f), atomicAdd(&t->real, i * 0.25);
  for (u64 seen = 0, old; (old = atomicCAS(&t->viaSwap, seen, seen + i)) != seen;) seen = old;
  __syncthreads();
  if (threadIdx.x < 8) atomicAdd(&t->histogram[threadIdx.x], histogram[threadIdx.x]);
}

__global__ void lastBlockSums(int* partial, u32* finished, int* total) {
  __shared__ bool last;
  if (threadIdx.x == 0) {
    partial[blockIdx.x] = blockIdx.x * blockIdx.x;
    __threadfence();
    last = atomicAdd(finished, 1) == gridDim.x - 1;
  }
  __syncthreads();
  if (last && threadIdx.x < gridDim.x) atomicAdd(total, partial[threadIdx.x]);
}

__global__ void underLock(int* lock, int* total) {
  while (atomicCAS(lock, 0, 1)) {
  }
  __threadfence();
  *total += threadIdx.x;
  __threadfence();
  atomicExch(lock, 0);
}

// Reads a volatile flag for a long time and stores nothing, yet is not deadlocked.
__device__ s64 busyUntilStopped(int i) {
  u32 x = i;
  for (int k = 0; k < 50000 && *static_cast<volatile int*>(counters); ++k) x += k;
  return x;
}

__global__ void rotateGrid(int* values, int rounds) {
  cg::grid_group grid = cg::this_grid();
  while (rounds--) {
    int next = values[(grid.thread_rank() + 70) % grid.size()];
    grid.sync();
    values[grid.thread_rank()] = next;
    grid.sync();
  }
}

void atomics() {
  constexpr int n = 500, triangle = n * (n - 1) / 2;
  Totals start = {};
  start.anded = kFull;
  Buffer<Totals> totals(1, start);
  accumulate<<<5, 100>>>(totals);
  Totals t = totals.read()[0];
  u32 xored = 0;
  for (int i = 0; i < n; ++i) xored ^= mix(i);
  CHECK(t.sum == -triangle && t.least == 101 - n && t.greatest == n - 101);
  CHECK(t.anded == 0xfff00000 && t.ored == 0xfffff && t.xored == xored);
  CHECK(t.wrappedUp == n % 7 && t.wrappedDown == 7 - n % 7);
  CHECK(t.wide == u64(triangle) << 30 && t.leastWide == -(s64(n - 1) << 35));
  CHECK(t.viaSwap == triangle && t.exchanged + t.displaced == triangle);
  CHECK(t.single == n * 0.5f && t.real == triangle * 0.25);
  for (u32 bin = 0; bin < 8; ++bin)
    CHECK(t.histogram[bin] == sumOver(0, n, [&](int i) { return mix(i) % 8 == bin; }));

  Buffer<int> partial(40), total(1, 0), lock(1, 0), locked(1, 0);
  lastBlockSums<<<40, 64>>>(partial, Buffer<u32>(1, 0), total);
  CHECK(total.read()[0] == sumOver(0, 40, [](int i) { return i * i; }));
  underLock<<<3, 40>>>(lock, locked);
  CHECK(locked.read()[0] == 3 * 780);

  AGREE(2, 32, busyUntilStopped(i), i + 25000 * 49999);

  std::vector<int> values(6 * 64);
  std::iota(values.begin(), values.end(), 0);
  Buffer<int> ring(values);
  int *pointer = ring, rounds = 3;
  void* args[] = {&pointer, &rounds};
  OK(cudaLaunchCooperativeKernel(rotateGrid, 6, 64, args));
  std::rotate(values.begin(), values.begin() + 210, values.end());
  CHECK(ring.read() == values);
}

__global__ void greet() {
  printf("device says %d %5.2f %s %llx %c %-3u| 100%%\n", -7, 2.5f, "text", 1ull << 40, 'x', threadIdx.x);
}

int main() {
  controlFlow();
  memorySpaces();
  synchronisation();
  atomics();
  greet<<<1, 2>>>();  // selftest checks the output
  return finish();
}
