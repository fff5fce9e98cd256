#pragma once

#include "backend/host_backend.hpp"

namespace rotorloop {

/// The tuned form of walk(), as HostBackend::walk_together(). Each step of a directed loop waits for
/// the one before, so the steps of several replicas are interleaved.
void walk_interleaved(std::span<const Chain> chains);

}  // namespace rotorloop
