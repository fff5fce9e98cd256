// Allocation, copies and texture objects.
#include <algorithm>

#include "model.h"
#include "runtime.h"

namespace ptxsim {
namespace {

void* newBlock(size_t size, Allocation::Kind kind, int device) {
  return size ? reinterpret_cast<void*>(allocate(size, kind, device).address) : nullptr;
}

void freeBlock(void* pointer, std::initializer_list<Allocation::Kind> kinds) {
  if (!pointer) return;
  const Allocation* a = findAllocation(u64(pointer));
  if (!a || a->address != u64(pointer) || !std::ranges::count(kinds, a->kind))
    throw Error{cudaErrorInvalidValue, "cannot free " + describeAddress(u64(pointer))};
  release(*a);
}

enum class Side { Host, Device, Either };

// The host bytes behind one end of a copy.
u8* bytesOf(const void* pointer, size_t size, Side side) {
  u64 address = u64(pointer);
  const Allocation* a = findAllocation(address);
  auto refuse = [&](const char* why) {
    throw Error{cudaErrorInvalidValue,
                format("%zu bytes at %s: %s", size, describeAddress(address).c_str(), why)};
  };
  if (!a && (side == Side::Device || isDeviceAddress(address) || !address))
    refuse("not a valid device pointer");
  if (!a) return static_cast<u8*>(const_cast<void*>(pointer));
  if (!a->holds(address, size)) refuse("out of bounds");
  if (side == Side::Host && !a->hostVisible()) refuse("the direction of the copy calls for host memory");
  return a->at(address);
}

void copy(void* to, const void* from, size_t size, cudaMemcpyKind kind, bool continued = false) {
  require(unsigned(kind) <= cudaMemcpyDefault, cudaErrorInvalidMemcpyDirection);
  if (!size) return;
  auto side = [&](cudaMemcpyKind mixed) {
    return kind == cudaMemcpyDefault                           ? Side::Either
           : kind == mixed || kind == cudaMemcpyDeviceToDevice ? Side::Device
                                                               : Side::Host;
  };
  memmove(bytesOf(to, size, side(cudaMemcpyHostToDevice)), bytesOf(from, size, side(cudaMemcpyDeviceToHost)),
          size);
  if (int onDevice = isDeviceAddress(u64(to)) + isDeviceAddress(u64(from)))
    model::transfer(onDevice * size, onDevice == 1, continued);
}

void fill(void* to, int value, size_t size, bool continued = false) {
  if (!size) return;
  memset(bytesOf(to, size, Side::Device), value, size);
  model::transfer(size, false, continued);
}

void* inSymbol(const void* symbol, size_t offset, size_t size, cudaMemcpyKind kind, cudaMemcpyKind natural) {
  require(kind == natural || kind == cudaMemcpyDeviceToDevice || kind == cudaMemcpyDefault,
          cudaErrorInvalidMemcpyDirection);
  const Allocation& a = symbolStorage(symbol);
  if (!a.holds(a.address + offset, size))
    throw Error{cudaErrorInvalidValue, format("%zu bytes at offset %zu do not fit the %lu-byte variable %s",
                                              size, offset, a.size, demangle(a.name).c_str())};
  return reinterpret_cast<void*>(a.address + offset);
}

const Texture& textureOf(cudaTextureObject_t handle) {
  const Texture* t = findTexture(handle);
  require(t, cudaErrorInvalidValue, "the texture object does not exist");
  return *t;
}

Texture linearTexture(const cudaResourceDesc& resource, const cudaTextureDesc& sampling) {
  if (resource.resType != cudaResourceTypeLinear) notSupported("a texture over anything but linear memory");
  auto& [pointer, channel, size] = resource.res.linear;
  u32 channels = channel.w ? 4 : channel.y ? 2 : 1, bits = channel.x;
  require((bits == 8 || bits == 16 || bits == 32) && channel.y == int(channels > 1 ? bits : 0) &&
              channel.z == int(channels > 2 ? bits : 0) && channel.w == channel.z,
          cudaErrorInvalidChannelDescriptor,
          "a texel must have 1, 2 or 4 equal channels of 8, 16 or 32 bits");
  bool isFloat = channel.f == cudaChannelFormatKindFloat;
  if (channel.f > cudaChannelFormatKindFloat || (isFloat && bits != 32)) notSupported("this channel format");
  if (!isFloat && sampling.readMode != cudaReadModeElementType) notSupported("cudaReadModeNormalizedFloat");
  require(isFloat || sampling.filterMode == cudaFilterModePoint, cudaErrorInvalidFilterSetting,
          "integer texels cannot be filtered");
  require(u64(pointer) % limits::textureAlignment == 0, cudaErrorInvalidValue,
          "the pointer is not aligned to 512 bytes");
  u64 width = size / (channels * bits / 8);
  require(width && width <= limits::textureWidth, cudaErrorInvalidValue,
          "a texture must have from 1 to 2^28 texels");
  bytesOf(pointer, size, Side::Device);
  return {u64(pointer), width, channels, bits / 8, currentDevice(), resource, sampling};
}

// Each device has its default pool and no other.
cudaMemPool_t poolOf(int index) { return reinterpret_cast<cudaMemPool_t>(&device(index)); }

}  // namespace
}  // namespace ptxsim

using namespace ptxsim;

// ---- Allocation ----

cudaError_t cudaMalloc(void** pointer, size_t size) {
  return api([&] { out(pointer) = newBlock(size, Allocation::Device, currentDevice()); });
}
cudaError_t cudaMallocAsync(void** pointer, size_t size, cudaStream_t stream) {
  return api([&] { out(pointer) = newBlock(size, Allocation::Device, deviceOfStream(stream)); });
}
cudaError_t cudaMallocManaged(void** pointer, size_t size, unsigned) {
  return api([&] { out(pointer) = newBlock(size, Allocation::Managed, currentDevice()); });
}
cudaError_t cudaHostAlloc(void** pointer, size_t size, unsigned) {
  return api([&] { out(pointer) = newBlock(size, Allocation::Pinned, currentDevice()); });
}
cudaError_t cudaMallocHost(void** pointer, size_t size) { return cudaHostAlloc(pointer, size, 0); }
cudaError_t cudaMallocPitch(void** pointer, size_t* pitch, size_t width, size_t height) {
  return api([&] {
    require(width <= INT32_MAX && height <= INT32_MAX);
    out(pitch) = alignUp(width, 512);
    out(pointer) = newBlock(*pitch * height, Allocation::Device, currentDevice());
  });
}

cudaError_t cudaFree(void* pointer) {
  return api([&] { freeBlock(pointer, {Allocation::Device, Allocation::Managed}); });
}
cudaError_t cudaFreeAsync(void* pointer, cudaStream_t stream) {
  return api([&] { deviceOfStream(stream), freeBlock(pointer, {Allocation::Device}); });
}
cudaError_t cudaFreeHost(void* pointer) {
  return api([&] { freeBlock(pointer, {Allocation::Pinned}); });
}

cudaError_t cudaHostRegister(void* pointer, size_t size, unsigned) {
  return api([&] {
    require(pointer && size && !isDeviceAddress(u64(pointer))),
        registerHostRange(pointer, size, currentDevice());
  });
}
cudaError_t cudaHostUnregister(void* pointer) {
  return api([&] {
    require(findAllocation(u64(pointer)), cudaErrorHostMemoryNotRegistered),
        freeBlock(pointer, {Allocation::Registered});
  });
}
cudaError_t cudaHostGetDevicePointer(void** pointer, void* host, unsigned) {
  return api([&] {
    const Allocation* a = findAllocation(u64(host));
    require(a && a->hostVisible(), cudaErrorInvalidValue, "the memory is not pinned");
    out(pointer) = host;
  });
}

cudaError_t cudaMemGetInfo(size_t* available, size_t* total) {
  return api([&] {
    if (available) *available = config().memory - bytesInUse(currentDevice());
    if (total) *total = config().memory;
  });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return api([&] {
    cudaPointerAttributes& result = out(attributes) = {};
    const Allocation* a = findAllocation(u64(pointer));
    result.type = !a                               ? cudaMemoryTypeUnregistered
                  : !a->hostVisible()              ? cudaMemoryTypeDevice
                  : a->kind == Allocation::Managed ? cudaMemoryTypeManaged
                                                   : cudaMemoryTypeHost;
    result.device = a ? std::max(a->device, 0) : cudaInvalidDeviceId;
    if (a) result.devicePointer = const_cast<void*>(pointer);
    if (!a || a->hostVisible()) result.hostPointer = const_cast<void*>(pointer);
  });
}

// Hints that cannot change any result.
cudaError_t cudaMemPrefetchAsync(const void* pointer, size_t size, cudaMemLocation, unsigned,
                                 cudaStream_t stream) {
  return api([&] { deviceOfStream(stream), bytesOf(pointer, size, Side::Device); });
}
cudaError_t cudaMemAdvise(const void* pointer, size_t size, cudaMemoryAdvise, cudaMemLocation) {
  return api([&] { bytesOf(pointer, size, Side::Device); });
}
cudaError_t cudaDeviceGetDefaultMemPool(cudaMemPool_t* pool, int index) {
  return api([&] { out(pool) = poolOf(index); });
}
cudaError_t cudaDeviceGetMemPool(cudaMemPool_t* pool, int index) {
  return cudaDeviceGetDefaultMemPool(pool, index);
}
cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr, void* value) {
  return api([&] { require(pool && value); });
}
cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, size_t) {
  return api([&] { require(pool); });
}

// ---- Copies ----

cudaError_t cudaMemcpy(void* to, const void* from, size_t size, cudaMemcpyKind kind) {
  return api([&] { copy(to, from, size, kind); });
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return api([&] { deviceOfStream(stream), copy(to, from, size, kind); });
}

cudaError_t cudaMemcpyPeerAsync(void* to, int toDevice, const void* from, int fromDevice, size_t size,
                                cudaStream_t stream) {
  return api([&] {
    device(toDevice), device(fromDevice), deviceOfStream(stream),
        copy(to, from, size, cudaMemcpyDeviceToDevice);
  });
}
cudaError_t cudaMemcpyPeer(void* to, int toDevice, const void* from, int fromDevice, size_t size) {
  return cudaMemcpyPeerAsync(to, toDevice, from, fromDevice, size, nullptr);
}

cudaError_t cudaMemcpy2DAsync(void* to, size_t toPitch, const void* from, size_t fromPitch, size_t width,
                              size_t height, cudaMemcpyKind kind, cudaStream_t stream) {
  return api([&] {
    deviceOfStream(stream);
    require(width <= toPitch && width <= fromPitch, cudaErrorInvalidPitchValue);
    for (size_t row = 0; row < height; ++row)
      copy(static_cast<u8*>(to) + row * toPitch, static_cast<const u8*>(from) + row * fromPitch, width, kind,
           row > 0);
  });
}
cudaError_t cudaMemcpy2D(void* to, size_t toPitch, const void* from, size_t fromPitch, size_t width,
                         size_t height, cudaMemcpyKind kind) {
  return cudaMemcpy2DAsync(to, toPitch, from, fromPitch, width, height, kind, nullptr);
}

cudaError_t cudaMemset(void* to, int value, size_t size) {
  return api([&] { fill(to, value, size); });
}
cudaError_t cudaMemsetAsync(void* to, int value, size_t size, cudaStream_t stream) {
  return api([&] { deviceOfStream(stream), fill(to, value, size); });
}
cudaError_t cudaMemset2DAsync(void* to, size_t pitch, int value, size_t width, size_t height,
                              cudaStream_t stream) {
  return api([&] {
    deviceOfStream(stream);
    require(width <= pitch);
    for (size_t row = 0; row < height; ++row) fill(static_cast<u8*>(to) + row * pitch, value, width, row > 0);
  });
}
cudaError_t cudaMemset2D(void* to, size_t pitch, int value, size_t width, size_t height) {
  return cudaMemset2DAsync(to, pitch, value, width, height, nullptr);
}

// ---- Symbols ----

cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* from, size_t size, size_t offset,
                                    cudaMemcpyKind kind, cudaStream_t stream) {
  return api([&] {
    deviceOfStream(stream),
        copy(inSymbol(symbol, offset, size, kind, cudaMemcpyHostToDevice), from, size, kind);
  });
}
cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, size_t size, size_t offset,
                               cudaMemcpyKind kind) {
  return api([&] { copy(inSymbol(symbol, offset, size, kind, cudaMemcpyHostToDevice), from, size, kind); });
}
cudaError_t cudaMemcpyFromSymbolAsync(void* to, const void* symbol, size_t size, size_t offset,
                                      cudaMemcpyKind kind, cudaStream_t stream) {
  return api([&] {
    deviceOfStream(stream),
        copy(to, inSymbol(symbol, offset, size, kind, cudaMemcpyDeviceToHost), size, kind);
  });
}
cudaError_t cudaMemcpyFromSymbol(void* to, const void* symbol, size_t size, size_t offset,
                                 cudaMemcpyKind kind) {
  return api([&] { copy(to, inSymbol(symbol, offset, size, kind, cudaMemcpyDeviceToHost), size, kind); });
}
cudaError_t cudaGetSymbolAddress(void** pointer, const void* symbol) {
  return api([&] { out(pointer) = reinterpret_cast<void*>(symbolStorage(symbol).address); });
}
cudaError_t cudaGetSymbolSize(size_t* size, const void* symbol) {
  return api([&] { out(size) = symbolStorage(symbol).size; });
}

// ---- Textures ----

cudaChannelFormatDesc cudaCreateChannelDesc(int x, int y, int z, int w, cudaChannelFormatKind kind) {
  return {x, y, z, w, kind};
}

cudaError_t cudaCreateTextureObject(cudaTextureObject_t* handle, const cudaResourceDesc* resource,
                                    const cudaTextureDesc* sampling, const cudaResourceViewDesc* view) {
  return api([&] {
    require(resource && sampling && !view);
    out(handle) = addTexture(linearTexture(*resource, *sampling));
  });
}
cudaError_t cudaDestroyTextureObject(cudaTextureObject_t handle) {
  return api([&] {
    if (handle) textureOf(handle), removeTexture(handle);
  });
}
cudaError_t cudaGetTextureObjectResourceDesc(cudaResourceDesc* resource, cudaTextureObject_t handle) {
  return api([&] { out(resource) = textureOf(handle).resource; });
}
cudaError_t cudaGetTextureObjectTextureDesc(cudaTextureDesc* sampling, cudaTextureObject_t handle) {
  return api([&] { out(sampling) = textureOf(handle).sampling; });
}
