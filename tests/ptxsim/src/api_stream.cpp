// Streams and events. Work is done when it is submitted, so these only keep track of handles.
#include <algorithm>
#include <chrono>
#include <optional>

#include "model.h"
#include "runtime.h"

namespace ptxsim {
namespace {

using Clock = std::chrono::steady_clock;
constexpr int kGreatestPriority = -5;

struct Stream {
  int device;
  unsigned flags;
  int priority;
};
struct Marker {
  int device;
  unsigned flags;
  std::optional<Clock::time_point> recorded = {};
};

// Handles are never reused, so one that was destroyed stays invalid.
template <class Handle, class T>
struct Handles {
  Handle add(T item) {
    items.emplace(next += 16, item);
    return reinterpret_cast<Handle>(next);
  }
  T& operator[](Handle handle) {
    auto it = items.find(uintptr_t(handle));
    require(it != items.end(), cudaErrorInvalidResourceHandle, "the stream or event does not exist");
    return it->second;
  }
  void remove(Handle handle) { (*this)[handle], items.erase(uintptr_t(handle)); }

  std::map<uintptr_t, T> items;
  uintptr_t next = 0x1000;
};

auto& streams() {
  static auto& all = *new Handles<cudaStream_t, Stream>;
  return all;
}
auto& events() {
  static auto& all = *new Handles<cudaEvent_t, Marker>;
  return all;
}

Clock::time_point now() {
  if (config().model.empty()) return Clock::now();
  return Clock::time_point(
      std::chrono::round<Clock::duration>(std::chrono::duration<double>(model::seconds())));
}

Stream streamOf(cudaStream_t handle) {
  if (!handle || handle == cudaStreamLegacy || handle == cudaStreamPerThread) return {currentDevice(), 0, 0};
  return streams()[handle];
}

}  // namespace

int deviceOfStream(cudaStream_t stream) { return streamOf(stream).device; }

void resetStreams(int device) {
  auto onDevice = [&](auto& item) { return item.second.device == device; };
  std::erase_if(streams().items, onDevice);
  std::erase_if(events().items, onDevice);
}

}  // namespace ptxsim

using namespace ptxsim;

cudaError_t cudaStreamCreateWithPriority(cudaStream_t* stream, unsigned flags, int priority) {
  return api([&] {
    require(flags <= cudaStreamNonBlocking);
    out(stream) = streams().add({currentDevice(), flags, std::clamp(priority, kGreatestPriority, 0)});
  });
}
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return cudaStreamCreateWithPriority(stream, flags, 0);
}
cudaError_t cudaStreamCreate(cudaStream_t* stream) { return cudaStreamCreateWithPriority(stream, 0, 0); }
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return api([&] { streams().remove(stream); });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return query([&] {
    Device& d = device(deviceOfStream(stream));
    d.faultSeen = d.fault;
    require(!d.fault, d.fault);
  });
}
cudaError_t cudaStreamQuery(cudaStream_t stream) { return cudaStreamSynchronize(stream); }
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned) {
  return api([&] { streamOf(stream), events()[event]; });
}

cudaError_t cudaStreamGetFlags(cudaStream_t stream, unsigned* flags) {
  return api([&] { out(flags) = streamOf(stream).flags; });
}
cudaError_t cudaStreamGetPriority(cudaStream_t stream, int* priority) {
  return api([&] { out(priority) = streamOf(stream).priority; });
}
cudaError_t cudaStreamGetDevice(cudaStream_t stream, int* index) {
  return api([&] { out(index) = streamOf(stream).device; });
}
cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  return api([&] { streamOf(stream), out(status) = cudaStreamCaptureStatusNone; });
}
cudaError_t cudaDeviceGetStreamPriorityRange(int* least, int* greatest) {
  return api([&] {
    if (least) *least = 0;
    if (greatest) *greatest = kGreatestPriority;
  });
}

cudaError_t cudaLaunchHostFunc(cudaStream_t stream, cudaHostFn_t function, void* data) {
  cudaError_t status = api([&] { streamOf(stream), require(function); });
  if (!status) function(data);
  return status;
}
cudaError_t cudaStreamAddCallback(cudaStream_t stream, cudaStreamCallback_t callback, void* data,
                                  unsigned flags) {
  cudaError_t status = api([&] { streamOf(stream), require(callback && !flags); });
  if (!status) callback(stream, cudaSuccess, data);
  return status;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return api([&] { out(event) = events().add({currentDevice(), flags}); });
}
cudaError_t cudaEventCreate(cudaEvent_t* event) { return cudaEventCreateWithFlags(event, 0); }
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return api([&] { events().remove(event); });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return api([&] {
    require(events()[event].device == deviceOfStream(stream), cudaErrorInvalidResourceHandle,
            "the event and the stream are on different devices");
    events()[event].recorded = now();
  });
}
cudaError_t cudaEventRecordWithFlags(cudaEvent_t event, cudaStream_t stream, unsigned) {
  return cudaEventRecord(event, stream);
}
cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return api([&] { events()[event]; });
}
cudaError_t cudaEventQuery(cudaEvent_t event) {
  return api([&] { events()[event]; });
}

// Without --model, this is the time that the simulation took, and says nothing about a GPU.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return api([&] {
    const Marker &a = events()[start], &b = events()[end];
    require(
        a.recorded && b.recorded && !((a.flags | b.flags) & cudaEventDisableTiming) && a.device == b.device,
        cudaErrorInvalidResourceHandle, "both events must be recorded, with timing, on one device");
    out(milliseconds) = std::chrono::duration<float, std::milli>(*b.recorded - *a.recorded).count();
  });
}
