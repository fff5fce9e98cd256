// Weak definitions of every call in the toolkit's headers. The ones that no other file replaces
// report themselves and fail.
#include "common.h"

namespace ptxsim {
cudaError_t missingCall(const char* name);
}

#define PTXSIM_CALL(name)                                                      \
  extern "C" __attribute__((weak, visibility("default"))) cudaError_t name() { \
    return ptxsim::missingCall(#name);                                         \
  }
#include "api_names.inc"
