#include "access.h"

#include "decoder.h"

namespace ptxsim {
namespace {

// A stretch of valid addresses. Local memory has a separate copy for each lane.
struct Region {
  u64 start = 0, size = 0;
  u8* bytes = nullptr;
  u32 Access::*lanes = nullptr;
  u64 laneStride = 0;
};

[[noreturn]] void fault(cudaError_t code, const char* what, const Access& a, int lane,
                        const std::string& where) {
  const char* use = a.texture             ? "texture fetch"
                    : a.use == Use::Read  ? "read"
                    : a.use == Use::Write ? "write"
                                          : "atomic";
  throw Error{code, format("%s %u-byte %s at %s", what, a.size, use, where.c_str()), true, lane};
}

// Says which memory an address is in; shared and local addresses become offsets in their window.
Space classify(Space space, u64& address) {
  if (space == Space::Param) return address < kWindowSize ? Space::Local : Space::Global;
  if (space != Space::Generic) return space;
  if (address - kSharedWindow < kWindowSize) return address -= kSharedWindow, Space::Shared;
  if (address - kLocalWindow < kWindowSize) return address -= kLocalWindow, Space::Local;
  return Space::Global;
}

u32 nearestSlot(u64 address) { return (address + (1 << (kSharedSlotBits - 1))) >> kSharedSlotBits; }
u32 stackInUse(const Warp& w) { return w.frame->stackBase + w.frame->function.stackExtent; }

// The region around one lane's address; empty if there is none.
Region regionOf(Warp& w, Space declared, const Access& a, int lane) {
  Launch& launch = *w.launch;
  u64 address = a.address[lane];
  Space space = classify(declared, address);
  u64 window = a.address[lane] - address;
  if (space == Space::Shared) {
    u32 slot = address >> kSharedSlotBits;
    SharedVariable v = launch.sharedVariable(slot);
    return {window + (u64(slot) << kSharedSlotBits), v.size, w.block->shared.data() + v.offset,
            &Access::shared};
  }
  if (space == Space::Local) {
    if (a.use == Use::Atomic)
      fault(cudaErrorInvalidAddressSpace, "illegal", a, lane, describeTarget(w, declared, a.address[lane]));
    return {window + kLocalBase, stackInUse(w), w.stack.data(), &Access::local, w.stackStride};
  }
  const Allocation*& found = launch.recent[(address >> 20) % std::size(launch.recent)];
  if (!found || !found->holds(address, 1)) found = findAllocation(address);
  if (!found) return {};
  auto refuse = [&](const std::string& why) {
    fault(cudaErrorIllegalAddress, "illegal", a, lane, describeAddress(address) + why);
  };
  if (!found->hostVisible() && found->device != launch.device && !(launch.peers >> found->device & 1))
    refuse(format(", which is on device %d (peer access is not enabled)", found->device));
  if (found->readOnly() && a.use != Use::Read) refuse(", which is read-only");
  if (space == Space::Const && !found->readOnly()) refuse(", which is not constant memory");
  return {found->address, found->size, found->bytes, found->readOnly() ? &Access::constant : &Access::global};
}

}  // namespace

std::string describeTarget(const Warp& w, Space space, u64 address) {
  space = classify(space, address);
  if (space == Space::Local)
    return format("offset %ld of the thread's %u bytes of local memory", s64(address - kLocalBase),
                  stackInUse(w));
  if (space != Space::Shared) return describeAddress(address);
  u32 slot = nearestSlot(address);
  SharedVariable v = w.launch->sharedVariable(slot);
  s64 offset = address - (u64(slot) << kSharedSlotBits);
  if (slot == kDynamicSlot)
    return format("offset %ld of the %u bytes of dynamic shared memory", offset, v.size);
  if (!v.size) return format("shared address 0x%lx, which is in no variable", address);
  return format("offset %ld of the %u-byte shared variable %s", offset, v.size, demangle(v.name).c_str());
}

void locate(Warp& w, Space space, Access& a, u32 lanes) {
  if (space == Space::Shared || space == Space::Local)
    for (u64& address : a.address) address = u32(address);

  // Nearly always, one round settles all the lanes.
  for (u32 left = lanes; left;) {
    int first = std::countr_zero(left);
    const Region r = regionOf(w, space, a, first);
    u64 last = r.size - a.size;
    u32 inside =
        r.size < a.size ? 0 : left & lanesWhere([&](int lane) { return a.address[lane] - r.start <= last; });
    if (!(inside >> first & 1))
      fault(cudaErrorIllegalAddress, "out-of-bounds", a, first, describeTarget(w, space, a.address[first]));
    u64 shift = u64(r.bytes) - r.start;
    if (left == lanes && !r.laneStride) {
      for (int lane = 0; lane < 32; ++lane) a.bytes[lane] = reinterpret_cast<u8*>(a.address[lane] + shift);
    } else {
      forLanes(inside, [&](int lane) {
        a.bytes[lane] = reinterpret_cast<u8*>(a.address[lane] + shift + lane * r.laneStride);
      });
    }
    a.*r.lanes |= inside;
    left &= ~inside;
  }

  u32 lowBits = a.size - 1;
  if (u32 odd =
          lowBits ? lanes & lanesWhere([&](int lane) { return (u32(a.address[lane]) & lowBits) != 0; }) : 0) {
    int lane = std::countr_zero(odd);
    fault(cudaErrorMisalignedAddress, "misaligned", a, lane, describeTarget(w, space, a.address[lane]));
  }
}

const u8* peek(Warp& w, int lane, u64 address, u32 size) {
  Access a(Use::Read, size);
  std::fill_n(a.address, 32, address);
  locate(w, Space::Generic, a, 1u << lane);
  return a.bytes[lane];
}

}  // namespace ptxsim
