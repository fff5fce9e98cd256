// Thrust and CUB against the standard library, at sizes that need one block and many.
#include <thrust/copy.h>
#include <thrust/count.h>
#include <thrust/device_vector.h>
#include <thrust/extrema.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform.h>
#include <thrust/transform_reduce.h>

#include <algorithm>
#include <cub/block/block_reduce.cuh>
#include <map>
#include <numeric>
#include <random>

#include "testing.h"

template <class T>
std::vector<T> onHost(const thrust::device_vector<T>& v) {
  std::vector<T> values(v.size());
  thrust::copy(v.begin(), v.end(), values.begin());
  return values;
}

struct Square {
  __host__ __device__ s64 operator()(int x) const { return s64(x) * x; }
};
struct Odd {
  __host__ __device__ bool operator()(int x) const { return x & 1; }
};
struct ByLastDigit {
  __host__ __device__ bool operator()(int a, int b) const { return a % 10 < b % 10; }
};

void algorithms(int n) {
  std::mt19937 random(n);
  std::vector<int> values(n), keys(n), want(n);
  std::vector<double> reals(n);  // multiples of 1/8, so that sums are exact in any order
  for (int i = 0; i < n; ++i)
    values[i] = int(random() % 20001) - 10000, keys[i] = random() % 300, reals[i] = values[i] / 8.0;
  thrust::device_vector<int> v(values.begin(), values.end()), out(n);
  thrust::device_vector<double> r(reals.begin(), reals.end());

  thrust::fill(out.begin(), out.end(), 7);
  CHECK(onHost(out) == std::vector(n, 7));
  thrust::sequence(out.begin(), out.end(), 5);
  std::iota(want.begin(), want.end(), 5);
  CHECK(onHost(out) == want);
  thrust::transform(v.begin(), v.end(), out.begin(), out.begin(), cuda::std::minus<int>());
  std::transform(values.begin(), values.end(), want.begin(), want.begin(), std::minus<int>());
  CHECK(onHost(out) == want);

  CHECK(thrust::reduce(v.begin(), v.end()) == std::reduce(values.begin(), values.end()));
  CHECK(thrust::reduce(r.begin(), r.end()) == std::reduce(reals.begin(), reals.end()));
  CHECK(thrust::transform_reduce(v.begin(), v.end(), Square(), 1ll, cuda::std::plus<s64>()) ==
        std::transform_reduce(values.begin(), values.end(), 1ll, std::plus<s64>(), Square()));
  CHECK(thrust::count_if(v.begin(), v.end(), Odd()) == std::count_if(values.begin(), values.end(), Odd()));
  CHECK(thrust::max_element(v.begin(), v.end()) - v.begin() ==
        std::max_element(values.begin(), values.end()) - values.begin());

  thrust::inclusive_scan(v.begin(), v.end(), out.begin());
  std::inclusive_scan(values.begin(), values.end(), want.begin());
  CHECK(onHost(out) == want);
  thrust::device_vector<double> running = r;
  std::vector<double> wantRunning(n);
  thrust::exclusive_scan(running.begin(), running.end(), running.begin(), 0.5);
  std::exclusive_scan(reals.begin(), reals.end(), wantRunning.begin(), 0.5);
  CHECK(onHost(running) == wantRunning);

  out.erase(thrust::copy_if(v.begin(), v.end(), out.begin(), Odd()), out.end());
  want.erase(std::copy_if(values.begin(), values.end(), want.begin(), Odd()), want.end());
  CHECK(onHost(out) == want);

  out = v, want = values;
  thrust::stable_sort(out.begin(), out.end(), ByLastDigit());  // merge sort
  std::stable_sort(want.begin(), want.end(), ByLastDigit());
  CHECK(onHost(out) == want);
  thrust::sort(out.begin(), out.end());  // radix sort
  std::sort(want.begin(), want.end());
  CHECK(onHost(out) == want);

  thrust::device_vector<int> k(keys.begin(), keys.end());
  thrust::sort_by_key(k.begin(), k.end(), r.begin());
  size_t groups =
      thrust::reduce_by_key(k.begin(), k.end(), r.begin(), out.begin(), running.begin()).first - out.begin();
  std::map<int, double> gotSums, wantSums;
  for (size_t g = 0; g < groups; ++g) gotSums[out[g]] = running[g];
  for (int i = 0; i < n; ++i) wantSums[keys[i]] += reals[i];
  CHECK(groups == wantSums.size() && gotSums == wantSums);
}

__global__ void blockSums(s64* out) {
  using Reduce = cub::BlockReduce<s64, 96>;
  __shared__ Reduce::TempStorage storage;
  s64 sum = Reduce(storage).Sum(s64(threadIdx.x) << 32 | blockIdx.x);
  if (threadIdx.x == 0) out[blockIdx.x] = sum;
}

int main() {
  for (int n : {1, 777, 60001}) algorithms(n);
  Buffer<s64> sums(2);
  blockSums<<<2, 96>>>(sums);
  CHECK(sums.read() == std::vector{4560ll << 32, (4560ll << 32) + 96});
  return finish();
}
