// What the test programs share. Each exits with 0 only if it made checks and all of them held.
#pragma once
#include <cuda_runtime.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

using u32 = unsigned;
using u64 = unsigned long long;
using s64 = long long;

inline int checks, failures;

inline bool record(bool holds, const char* what, const char* file, int line) {
  ++checks;
  if (!holds && ++failures <= 20) fprintf(stderr, "%s:%d: FAILED: %s\n", file, line, what);
  return holds;
}
#define CHECK(...) record((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define OK(...) CHECK((__VA_ARGS__) == cudaSuccess)
// The call fails with the given code, which is then the last error exactly once.
#define FAILS(code, ...) \
  CHECK((__VA_ARGS__) == code && cudaGetLastError() == code && cudaGetLastError() == cudaSuccess)

inline int finish() {
  OK(cudaDeviceSynchronize());
  OK(cudaGetLastError());
  printf("%d checks, %d failed\n", checks, failures);
  return failures != 0;
}

template <class T>
bool sameBits(const T& a, const T& b) {
  return !memcmp(&a, &b, sizeof(T));
}

template <class T>
class Buffer {
 public:
  explicit Buffer(size_t size) : size_(size) { OK(cudaMalloc(&data_, size * sizeof(T))); }
  explicit Buffer(const std::vector<T>& values) : Buffer(values.size()) {
    OK(cudaMemcpy(data_, values.data(), size_ * sizeof(T), cudaMemcpyHostToDevice));
  }
  Buffer(size_t size, T value) : Buffer(std::vector<T>(size, value)) {}
  Buffer(const Buffer&) = delete;
  ~Buffer() { cudaFree(data_); }
  operator T*() const { return data_; }
  T* get() const { return data_; }
  std::vector<T> read() const {
    std::vector<T> values(size_);
    OK(cudaMemcpy(values.data(), data_, size_ * sizeof(T), cudaMemcpyDeviceToHost));
    return values;
  }

 private:
  T* data_ = nullptr;
  size_t size_;
};

template <class T>
cudaTextureObject_t textureOver(T* data, size_t count) {
  cudaResourceDesc resource = {};
  resource.resType = cudaResourceTypeLinear;
  resource.res.linear = {data, cudaCreateChannelDesc<T>(), count * sizeof(T)};
  cudaTextureDesc sampling = {};
  cudaTextureObject_t texture = 0;
  OK(cudaCreateTextureObject(&texture, &resource, &sampling, nullptr));
  return texture;
}
