// Device memory. Device addresses lie in an inaccessible range; the bytes live elsewhere.
#pragma once
#include <texture_types.h>

#include "common.h"

namespace ptxsim {

struct Allocation {
  enum Kind { Device, Variable, Constant, Params, Managed, Pinned, Registered };
  u64 address, size;
  u8* bytes;
  Kind kind;
  int device;
  std::string name;              // of a variable
  mutable bool written = false;  // by a kernel; only the time model keeps track

  bool hostVisible() const { return kind >= Managed; }
  bool readOnly() const { return kind == Constant || kind == Params; }
  bool holds(u64 at, u64 count) const { return at - address <= size && count <= size - (at - address); }
  u8* at(u64 where) const { return bytes + (where - address); }
};

// Generic addresses of shared and local memory are offsets into these two windows.
constexpr u64 kSharedWindow = u64(0xff5a) << 48, kLocalWindow = u64(0xff5b) << 48, kWindowSize = u64(1) << 32;

Allocation& allocate(u64 size, Allocation::Kind kind, int device,
                     std::string name = {});  // filled with garbage
Allocation& registerHostRange(void* start, u64 size, int device);
void release(const Allocation& allocation);
void releaseDevice(int device);

const Allocation* findAllocation(u64 address);
bool isDeviceAddress(u64 address);  // live or not
u64 bytesInUse(int device);
std::string describeAddress(u64 address);
void fillGarbage(void* start, size_t size);

struct Texture {
  u64 address, width;  // width in texels
  u32 channels, channelBytes;
  int device;
  cudaResourceDesc resource;
  cudaTextureDesc sampling;
};
u64 addTexture(const Texture& texture);
const Texture* findTexture(u64 handle);
void removeTexture(u64 handle);

}  // namespace ptxsim
