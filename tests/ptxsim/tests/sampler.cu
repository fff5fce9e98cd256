// A lattice Monte Carlo sampler, compared bit for bit with the same code on the host: one block per
// replica, an int8 grid in dynamic shared memory, and a barrier between the two colour classes.
//   sampler [SWEEPS]    also prints how long the kernel took
//   sampler no-barrier  leaves that barrier out, which --check must report
#define QUALIFIERS \
  static __forceinline__ __host__ __device__  // makes cuRAND's device API callable on the host
#include <curand_kernel.h>
#include <thrust/device_ptr.h>
#include <thrust/reduce.h>

#include <cmath>

#include "testing.h"

constexpr int kSide = 48, kSites = kSide * kSide, kStates = 6, kReplicas = 6, kThreads = 128;
constexpr u64 kSeed = 0x123456789abcdef;

struct Tables {
  double bond[kStates];  // energy by difference of states
  double beta[kReplicas];
};
__constant__ Tables deviceTables;

// Per-site fields, as doubles in a uint2 texture on the device.
struct Field {
  __host__ __device__ double operator[](int site) const {
#ifdef __CUDA_ARCH__
    uint2 halves = tex1Dfetch<uint2>(texture, site);
    return __hiloint2double(halves.y, halves.x);
#else
    return values[site];
#endif
  }
  cudaTextureObject_t texture;
  const double* values;
};

// exp(-x) from + * / alone, which round identically everywhere.
__host__ __device__ double decay(double x) {
  double y = x / 64, value = 1 / (1 + y * (1 + y * (0.5 + y / 6)));
  for (int k = 0; k < 6; ++k) value *= value;
  return value;
}

__host__ __device__ double siteEnergy(const int8_t* grid, int site, int state, const Tables& t, Field field) {
  int x = site % kSide, y = site / kSide;
  const int neighbours[] = {y * kSide + (x + 1) % kSide, y * kSide + (x + kSide - 1) % kSide,
                            (site + kSide) % kSites, (site + kSites - kSide) % kSites};
  double energy = field[site] * state;
  for (int n : neighbours) energy += t.bond[(grid[n] - state + kStates) % kStates];
  return energy;
}

struct Tally {
  s64 accepted;
  double energyChange;
};

// The updates that one thread makes to one colour class.
__host__ __device__ void update(int8_t* grid, int replica, int thread, int colour, const Tables& t,
                                Field field, curandStatePhilox4_32_10_t& rng, Tally& tally) {
  for (int k = thread; k < kSites / 2; k += kThreads) {
    int site = 2 * k + (2 * k / kSide + colour) % 2;
    int proposal = curand(&rng) % kStates;
    double change = siteEnergy(grid, site, proposal, t, field) - siteEnergy(grid, site, grid[site], t, field);
    if (change > 0 && curand_uniform_double(&rng) >= decay(t.beta[replica] * change)) continue;
    grid[site] = proposal;
    tally.accepted++;
    tally.energyChange += change;
  }
}

__host__ __device__ s64 fixedPoint(double x) { return llrint(x * 0x1p40); }

__global__ void sample(int8_t* grids, int sweeps, bool barrier, Field field, double* changes, s64* accepted,
                       u64* total) {
  extern __shared__ int8_t grid[];
  int replica = blockIdx.x, thread = threadIdx.x, id = replica * kThreads + thread;
  for (int site = thread; site < kSites; site += kThreads) grid[site] = grids[replica * kSites + site];
  curandStatePhilox4_32_10_t rng;
  curand_init(kSeed, id, 3, &rng);
  Tally tally = {};
  __syncthreads();
  for (int step = 0; step < 2 * sweeps; ++step) {
    update(grid, replica, thread, step % 2, deviceTables, field, rng, tally);
    if (barrier || step % 2) __syncthreads();
  }
  for (int site = thread; site < kSites; site += kThreads) grids[replica * kSites + site] = grid[site];
  changes[id] = tally.energyChange;
  accepted[id] = tally.accepted;
  atomicAdd(total, fixedPoint(tally.energyChange));
}

__global__ void draw(uint4* words, double* normalSquares) {
  curandStatePhilox4_32_10_t rng;
  curand_init(0, threadIdx.x, 0, &rng);
  words[threadIdx.x] = curand4(&rng);
  for (int k = 0; k < 100; ++k)
    atomicAdd(normalSquares, pow(curand_normal_double(&rng), 2) + powf(curand_normal(&rng), 2));
}

void generator() {
  Buffer<uint4> words(64);
  Buffer<double> squares(1, 0);
  draw<<<1, 64>>>(words, squares);
  CHECK(sameBits(words.read()[0],
                 {0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}));  // Philox4x32-10 of zero counter and key
  CHECK(std::fabs(squares.read()[0] / 12800 - 1) < 0.05);
}

int main(int argc, char** argv) {
  bool barrier = argc < 2 || strcmp(argv[1], "no-barrier");
  int sweeps = argc > 1 && barrier ? atoi(argv[1]) : 10;
  generator();

  Tables tables;
  for (int k = 0; k < kStates; ++k) tables.bond[k] = -std::cos(2 * M_PI * k / kStates);
  for (int r = 0; r < kReplicas; ++r) tables.beta[r] = 0.3 + 0.21 * r;
  std::vector<double> fields(kSites);
  for (int site = 0; site < kSites; ++site) fields[site] = 0.1 * std::sin(site);
  std::vector<int8_t> grids(kReplicas * kSites);
  for (size_t i = 0; i < grids.size(); ++i) grids[i] = i * i / 7 % kStates;

  OK(cudaMemcpyToSymbol(deviceTables, &tables, sizeof tables));
  Buffer<double> deviceFields(fields), changes(kReplicas * kThreads);
  Buffer<int8_t> deviceGrids(grids);
  Buffer<s64> accepted(kReplicas * kThreads);
  Buffer<u64> total(1, 0);
  Field field{textureOver(reinterpret_cast<uint2*>(deviceFields.get()), kSites), fields.data()};
  cudaEvent_t start, end;
  cudaEventCreate(&start), cudaEventCreate(&end), cudaEventRecord(start);
  sample<<<kReplicas, kThreads, kSites>>>(deviceGrids, sweeps, barrier, field, changes, accepted, total);
  cudaEventRecord(end), cudaEventSynchronize(end);
  float milliseconds = 0;
  OK(cudaEventElapsedTime(&milliseconds, start, end));
  printf("kernel: %.0f microseconds\n", 1000 * milliseconds);

  std::vector<double> wantChanges;
  s64 wantAccepted = 0, wantTotal = 0;
  for (int replica = 0; replica < kReplicas; ++replica) {
    curandStatePhilox4_32_10_t rngs[kThreads];
    Tally tallies[kThreads] = {};
    for (int thread = 0; thread < kThreads; ++thread)
      curand_init(kSeed, replica * kThreads + thread, 3, &rngs[thread]);
    for (int step = 0; step < 2 * sweeps; ++step)
      for (int thread = 0; thread < kThreads; ++thread)
        update(&grids[replica * kSites], replica, thread, step % 2, tables, field, rngs[thread],
               tallies[thread]);
    for (Tally t : tallies)
      wantChanges.push_back(t.energyChange), wantAccepted += t.accepted,
          wantTotal += fixedPoint(t.energyChange);
  }

  s64 proposals = s64(sweeps) * kSites * kReplicas;
  CHECK(wantAccepted > proposals / 10 && wantAccepted < proposals * 9 / 10);  // both branches are well used
  CHECK(deviceGrids.read() == grids);
  CHECK(!memcmp(changes.read().data(), wantChanges.data(), wantChanges.size() * sizeof(double)));
  CHECK(s64(total.read()[0]) == wantTotal);
  thrust::device_ptr<s64> counts(accepted.get());
  CHECK(thrust::reduce(counts, counts + kReplicas * kThreads) == wantAccepted);
  return finish();
}
