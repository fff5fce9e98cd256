#include "fatbin.h"

#include <dlfcn.h>
#include <elf.h>
#include <fatbinary_section.h>

namespace ptxsim {
namespace {

struct Header {
  u32 magic;
  u16 version, headerSize;
  u64 size;
};
struct Entry {
  u16 kind, version;
  u32 headerSize;
  u64 paddedSize;
  u32 packedSize, optionsOffset, codeVersion, arch, nameOffset, nameSize;
  u64 flags, reserved, unpackedSize;
};
constexpr u32 kMagic = 0xba55ed50;
constexpr u16 kPtx = 1, kCubin = 2;
constexpr u64 kLz4 = 0x2000, kZstd = 0x8000;

[[noreturn]] void reject(const std::string& why) { throw Error{cudaErrorNoKernelImageForDevice, why, true}; }

// An LZ4 block is a series of (literal run, back reference) pairs.
std::string unpackLz4(const u8* in, const u8* end, size_t size) {
  std::string out;
  out.reserve(size);
  auto length = [&](size_t n) {
    for (bool more = n == 15; more && in < end; more = *in++ == 255) n += *in;
    return n;
  };
  while (in < end) {
    u8 token = *in++;
    size_t literals = length(token >> 4);
    if (literals > size_t(end - in)) break;
    out.append(reinterpret_cast<const char*>(in), literals);
    in += literals;
    if (end - in < 2) break;
    size_t distance = in[0] | in[1] << 8;
    in += 2;
    if (!distance || distance > out.size()) break;
    for (size_t n = length(token & 15) + 4; n; --n) out.push_back(out[out.size() - distance]);
  }
  return out;
}

std::string unpackZstd(const u8* in, size_t packed, size_t size) {
  static void* library = dlopen("libzstd.so.1", RTLD_NOW | RTLD_LOCAL);
  auto decompress = reinterpret_cast<size_t (*)(void*, size_t, const void*, size_t)>(
      library ? dlsym(library, "ZSTD_decompress") : nullptr);
  if (!decompress)
    reject("the device code is compressed and libzstd.so.1 is missing: compile with nvcc --no-compress");
  std::string out(size, 0);
  if (decompress(out.data(), size, in, packed) != size) out.clear();
  return out;
}

std::string payload(const Entry& e) {
  const u8* data = reinterpret_cast<const u8*>(&e) + e.headerSize;
  if (!e.packedSize) return std::string(reinterpret_cast<const char*>(data), e.paddedSize);
  std::string out;
  if (e.flags & kZstd) out = unpackZstd(data, e.packedSize, e.unpackedSize);
  if (e.flags & kLz4) out = unpackLz4(data, data + e.packedSize, e.unpackedSize);
  if (out.size() != e.unpackedSize)
    reject("cannot decompress the device code: compile with nvcc --no-compress");
  return out;
}

// Register counts are (symbol, count) attributes in the cubin's .nv.info section.
void readRegisterCounts(const std::string& cubin, Fatbin& out) {
  constexpr u8 kSizedAttribute = 4, kRegisterCount = 0x2f;
  if (!cubin.starts_with(ELFMAG)) return;
  const char* base = cubin.data();
  auto* elf = reinterpret_cast<const Elf64_Ehdr*>(base);
  auto* sections = reinterpret_cast<const Elf64_Shdr*>(base + elf->e_shoff);
  const Elf64_Shdr *info = nullptr, *table = nullptr;
  for (auto* s = sections; s < sections + elf->e_shnum; ++s) {
    if (s->sh_type == SHT_SYMTAB) table = s;
    if (!strcmp(base + sections[elf->e_shstrndx].sh_offset + s->sh_name, ".nv.info")) info = s;
  }
  if (!info || !table) return;
  auto* symbols = reinterpret_cast<const Elf64_Sym*>(base + table->sh_offset);
  for (const char *p = base + info->sh_offset, *end = p + info->sh_size; p + 4 <= end;) {
    auto* words = reinterpret_cast<const u32*>(p);
    if (p[0] == kSizedAttribute && p[1] == kRegisterCount)
      out.registers[base + sections[table->sh_link].sh_offset + symbols[words[1]].st_name] = words[2];
    p += 4 + (p[0] == kSizedAttribute ? words[0] >> 16 : 0);
  }
}

}  // namespace

Fatbin readFatbin(const void* wrapper) {
  auto* w = static_cast<const __fatBinC_Wrapper_t*>(wrapper);
  auto* header = reinterpret_cast<const Header*>(w->data);
  if (w->magic != FATBINC_MAGIC || header->magic != kMagic) reject("unrecognised fat binary format");
  if (w->version == FATBINC_LINK_VERSION)
    reject("relocatable device code (-rdc, CUDA_SEPARABLE_COMPILATION) is not supported");

  Fatbin out;
  const Entry* best = nullptr;
  std::string found;
  const char* begin = reinterpret_cast<const char*>(header) + header->headerSize;
  for (const char* p = begin; p < begin + header->size;) {
    auto* e = reinterpret_cast<const Entry*>(p);
    found += format(" %s_%u", e->kind == kPtx ? "compute" : e->kind == kCubin ? "sm" : "lto", e->arch);
    if (e->kind == kPtx && e->arch <= limits::arch && (!best || e->arch > best->arch)) best = e;
    if (e->kind == kCubin && e->arch == limits::arch) readRegisterCounts(payload(*e), out);
    p += e->headerSize + e->paddedSize;
  }
  if (!best)
    reject("the program embeds no PTX for compute_80 or lower (found:" + found +
           "): add 75-virtual or 80 to CMAKE_CUDA_ARCHITECTURES, or pass nvcc -arch=sm_80");
  out.ptx = payload(*best).c_str();
  return out;
}

}  // namespace ptxsim
