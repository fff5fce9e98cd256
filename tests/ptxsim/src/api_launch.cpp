// Registration of the program's device code, kernel attributes, and launches.
#include <algorithm>

#include "fatbin.h"
#include "interpreter.h"
#include "runtime.h"

namespace ptxsim {
namespace {

// The device code of one translation unit. It is unpacked and parsed when first used.
struct Binary {
  Image& image(int device) {
    if (!module) {
      Fatbin contents = readFatbin(wrapper);
      registers = std::move(contents.registers);
      module = std::make_unique<Module>(std::move(contents.ptx));
    }
    auto& slot = images[device];
    if (!slot) slot = std::make_unique<Image>(*module, device, managed);
    return *slot;
  }

  const void* wrapper;
  decltype(Fatbin::registers) registers = {};
  std::unique_ptr<Module> module = {};
  ManagedVariables managed = {};
  std::map<std::string, void**> managedPointers = {};  // the host's pointers to __managed__ variables
  std::map<int, std::unique_ptr<Image>> images = {};
};

struct Symbol {
  Binary* binary;
  std::string name;
};

struct Registry {
  std::set<Binary*> binaries;
  std::map<const void*, Symbol> kernels, variables;  // by the address of their host stand-in
};
Registry& registry() {
  static Registry& r = *new Registry;
  return r;
}

Binary* binaryOf(void** handle) { return reinterpret_cast<Binary*>(handle); }

Kernel& kernelOf(const void* function) {
  auto it = registry().kernels.find(function);
  require(it != registry().kernels.end(), cudaErrorInvalidDeviceFunction, "the function is not a kernel");
  auto& [binary, name] = it->second;
  Image& image = binary->image(currentDevice());
  return image.kernel(name, binary->registers[name]);
}

u32 blocksPerSm(const Kernel& k, u32 threads, u64 dynamicShared) {
  if (threads > k.maxThreads || dynamicShared > k.maxDynamicShared) return 0;
  u32 warps = (threads + 31) / 32;
  u32 byRegisters = limits::registersPerSm / 4 / alignUp(k.registers * 32, 256) * 4 / warps;
  u32 byShared = limits::sharedPerSm / alignUp(k.staticShared + dynamicShared + limits::sharedReserved, 128);
  return std::min({limits::blocksPerSm, limits::threadsPerSm / 32 / warps, byRegisters, byShared});
}

struct Configuration {
  dim3 grid, block;
  size_t shared;
  cudaStream_t stream;
  bool cooperative = false;
};
thread_local Configuration pushed[16];  // <<< >>> nests when evaluating an argument launches another kernel
thread_local u32 pushedCount;

Launch validate(const Kernel& k, const Configuration& c) {
  Launch l{&k,
           {c.grid.x, c.grid.y, c.grid.z},
           {c.block.x, c.block.y, c.block.z},
           u32(c.shared),
           0,
           currentDevice(),
           device(currentDevice()).peers,
           nullptr};
  auto check = [&](bool valid, cudaError_t code, const char* why, u64 limit) {
    if (valid) return;
    throw Error{code, format("%s<<<(%u,%u,%u), (%u,%u,%u), %zu>>>: ", k.name.c_str(), c.grid.x, c.grid.y,
                             c.grid.z, c.block.x, c.block.y, c.block.z, c.shared) +
                          format(why, limit)};
  };
  const FunctionDecl& decl = *k.function->decl;
  for (int axis = 0; axis < 3; ++axis) {
    check(l.grid[axis] - 1 < limits::gridDim[axis], cudaErrorInvalidConfiguration,
          "a grid dimension is not from 1 to %lu", limits::gridDim[axis]);
    check(l.block[axis] - 1 < limits::blockDim[axis], cudaErrorInvalidConfiguration,
          "a block dimension is not from 1 to %lu", limits::blockDim[axis]);
    u32 required = decl.requiredDim[axis];
    check(!required || l.block[axis] == required, cudaErrorInvalidValue,
          "the kernel requires a block dimension of %lu", required);
  }
  check(l.threads() <= limits::threadsPerBlock, cudaErrorInvalidConfiguration,
        "more than %lu threads in a block", limits::threadsPerBlock);
  check(!decl.maxThreads || l.threads() <= decl.maxThreads, cudaErrorInvalidValue,
        "its __launch_bounds__ allow %lu threads", decl.maxThreads);
  check(l.threads() <= k.maxThreads, cudaErrorLaunchOutOfResources,
        "there are registers for only %lu threads", k.maxThreads);
  check(c.shared <= k.maxDynamicShared, cudaErrorInvalidValue,
        "its dynamic shared memory is limited to %lu bytes (see cudaFuncAttributeMaxDynamicSharedMemorySize)",
        k.maxDynamicShared);
  check(deviceOfStream(c.stream) == l.device, cudaErrorInvalidResourceHandle,
        "the stream is not on device %lu", l.device);
  l.residentLimit = blocksPerSm(k, l.threads(), c.shared) * config().multiprocessors;
  check(!c.cooperative || u64(c.grid.x) * c.grid.y * c.grid.z <= l.residentLimit,
        cudaErrorCooperativeLaunchTooLarge, "only %lu blocks fit on the device at once", l.residentLimit);
  return l;
}

using Scratch = std::unique_ptr<Allocation, decltype([](Allocation* a) { release(*a); })>;

Scratch zeroed(u64 size, Allocation::Kind kind) {
  Scratch s(&allocate(size, kind, currentDevice()));
  memset(s->bytes, 0, size);
  return s;
}

void launchKernel(const void* function, const Configuration& configuration, void** args) {
  const Kernel& k = kernelOf(function);
  Launch launch = validate(k, configuration);
  require(args || k.function->params.empty());
  Scratch params = zeroed(k.function->paramBytes, Allocation::Params), workspace;
  for (StackSlot slot : k.function->params) memcpy(params->bytes + slot.offset, *args++, slot.size);
  launch.params = params.get();
  if (configuration.cooperative)
    launch.gridWorkspace = (workspace = zeroed(64, Allocation::Variable))->address;
  try {
    execute(launch);
  } catch (const Error& e) {  // as on hardware, the launch itself has succeeded
    finding(e.text);
    device(launch.device).fault = e.code;
  }
  recordLaunch(launch);
}

}  // namespace

const Allocation& symbolStorage(const void* symbol) {
  auto it = registry().variables.find(symbol);
  const Allocation* a = it == registry().variables.end()
                            ? nullptr
                            : it->second.binary->image(currentDevice()).variable(it->second.name);
  require(a, cudaErrorInvalidSymbol, "the symbol is not a __device__ or __constant__ variable");
  return *a;
}

void unloadModules(int device) {
  for (Binary* b : registry().binaries) b->images.erase(device);
}

}  // namespace ptxsim

using namespace ptxsim;

// ---- Called by the host code that nvcc generates ----

PTXSIM_EXPORT void** __cudaRegisterFatBinary(void* wrapper) {
  installExitHook();  // this early, so that it runs after the program's own destructors
  auto* binary = new Binary{wrapper};
  query([&] { registry().binaries.insert(binary); });
  return reinterpret_cast<void**>(binary);
}

PTXSIM_EXPORT void __cudaRegisterFatBinaryEnd(void**) {}

PTXSIM_EXPORT void __cudaUnregisterFatBinary(void** handle) {
  query([&] {
    auto belongs = [&](auto& entry) { return entry.second.binary == binaryOf(handle); };
    std::erase_if(registry().kernels, belongs);
    std::erase_if(registry().variables, belongs);
    if (registry().binaries.erase(binaryOf(handle))) delete binaryOf(handle);
  });
}

PTXSIM_EXPORT void __cudaRegisterFunction(void** handle, const char* host, char*, const char* name, int,
                                          uint3*, uint3*, dim3*, dim3*, int*) {
  query([&] { registry().kernels.try_emplace(host, Symbol{binaryOf(handle), name}); });
}

PTXSIM_EXPORT void __cudaRegisterVar(void** handle, char* host, char*, const char* name, int, size_t, int,
                                     int) {
  query([&] { registry().variables.try_emplace(host, Symbol{binaryOf(handle), name}); });
}

PTXSIM_EXPORT void __cudaRegisterManagedVar(void** handle, void** pointer, char*, const char* name, int,
                                            size_t, int, int) {
  query([&] { binaryOf(handle)->managedPointers[name] = pointer; });
}

PTXSIM_EXPORT char __cudaInitModule(void** handle) {
  return cudaSuccess == query([&] {
           Binary* binary = binaryOf(handle);
           for (auto& [name, pointer] : binary->managedPointers) {
             const Allocation* a = binary->image(currentDevice()).variable(name);
             require(a, cudaErrorInvalidSymbol, "a __managed__ variable is not in the embedded PTX");
             registry().variables.try_emplace(*pointer = a->bytes, Symbol{binary, name});
           }
         });
}

PTXSIM_EXPORT unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared,
                                                   cudaStream_t stream) {
  return query([&] {
    if (pushedCount == std::size(pushed)) notSupported("nesting launches this deeply");
    pushed[pushedCount++] = {grid, block, shared, stream};
  });
}

PTXSIM_EXPORT cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared,
                                                     cudaStream_t* stream) {
  return query([&] {
    require(pushedCount, cudaErrorMissingConfiguration, "a kernel was called without <<< >>>");
    const Configuration& c = pushed[--pushedCount];
    *grid = c.grid, *block = c.block, *shared = c.shared, *stream = c.stream;
  });
}

// A kernel's handle is simply the address of its host function.
PTXSIM_EXPORT cudaError_t __cudaGetKernel(cudaKernel_t* kernel, const void* function) {
  *kernel = static_cast<cudaKernel_t>(const_cast<void*>(function));
  return cudaSuccess;
}

PTXSIM_EXPORT cudaError_t __cudaLaunchKernel(cudaKernel_t kernel, dim3 grid, dim3 block, void** args,
                                             size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, args, shared, stream);
}

// ---- Launches ----

cudaError_t cudaGetKernel(cudaKernel_t* kernel, const void* function) {
  return api([&] { kernelOf(function), __cudaGetKernel(&out(kernel), function); });
}

cudaError_t cudaLaunchKernel(const void* function, dim3 grid, dim3 block, void** args, size_t shared,
                             cudaStream_t stream) {
  return api([&] { launchKernel(function, {grid, block, shared, stream}, args); });
}

cudaError_t cudaLaunchCooperativeKernel(const void* function, dim3 grid, dim3 block, void** args,
                                        size_t shared, cudaStream_t stream) {
  return api([&] { launchKernel(function, {grid, block, shared, stream, true}, args); });
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* launch, const void* function, void** args) {
  return api([&] {
    require(launch);
    Configuration c{launch->gridDim, launch->blockDim, launch->dynamicSmemBytes, launch->stream};
    for (const cudaLaunchAttribute& a : std::span(launch->attrs, launch->numAttrs)) switch (a.id) {
        case cudaLaunchAttributeCooperative:
          c.cooperative = a.val.cooperative;
          break;
        case cudaLaunchAttributeIgnore:  // and hints that cannot change any result:
        case cudaLaunchAttributePriority:
        case cudaLaunchAttributeAccessPolicyWindow:
        case cudaLaunchAttributePreferredSharedMemoryCarveout:
        case cudaLaunchAttributeProgrammaticStreamSerialization:
          break;
        default:
          notSupported(format("launch attribute %d", a.id));
      }
    launchKernel(function, c, args);
  });
}

// ---- Kernel attributes and occupancy ----

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* function) {
  return api([&] {
    const Kernel& k = kernelOf(function);
    cudaFuncAttributes& a = out(attributes) = {};
    a.sharedSizeBytes = k.staticShared;
    a.constSizeBytes = k.function->image->constantBytes;
    a.localSizeBytes = k.localBytes;
    a.maxThreadsPerBlock = k.maxThreads;
    a.numRegs = k.registers;
    a.ptxVersion = k.function->image->module.target;
    a.binaryVersion = limits::arch;
    a.maxDynamicSharedSizeBytes = k.maxDynamicShared;
    a.preferredShmemCarveout = k.carveout;
  });
}

cudaError_t cudaFuncSetAttribute(const void* function, cudaFuncAttribute attribute, int value) {
  return api([&] {
    Kernel& k = kernelOf(function);
    if (attribute == cudaFuncAttributeMaxDynamicSharedMemorySize) {
      require(u32(value) <= limits::sharedOptIn - k.staticShared, cudaErrorInvalidValue,
              "a block can have at most 163 KB of shared memory");
      k.maxDynamicShared = value;
    } else if (attribute == cudaFuncAttributePreferredSharedMemoryCarveout) {
      require(value >= -1 && value <= 100);
      k.carveout = value;
    } else {
      notSupported(format("function attribute %d", attribute));
    }
  });
}

cudaError_t cudaFuncSetCacheConfig(const void* function, cudaFuncCache) {
  return api([&] { kernelOf(function); });
}

cudaError_t cudaFuncGetName(const char** name, const void* function) {
  return api([&] { kernelOf(function), out(name) = registry().kernels[function].name.c_str(); });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void* function,
                                                                   int threads, size_t shared, unsigned) {
  return api([&] { require(threads > 0), out(blocks) = blocksPerSm(kernelOf(function), threads, shared); });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const void* function, int threads,
                                                          size_t shared) {
  return cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(blocks, function, threads, shared, 0);
}

cudaError_t cudaOccupancyAvailableDynamicSMemPerBlock(size_t* shared, const void* function, int blocks,
                                                      int threads) {
  return api([&] {
    const Kernel& k = kernelOf(function);
    require(blocks > 0 && threads > 0 && blocksPerSm(k, threads, 0) >= u32(blocks));
    out(shared) = std::min(k.maxDynamicShared, limits::sharedPerSm / blocks / 128 * 128 -
                                                   limits::sharedReserved - k.staticShared);
  });
}
