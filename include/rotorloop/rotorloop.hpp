// The whole public API.
#pragma once

#include "rotorloop/devices.hpp"
#include "rotorloop/job.hpp"
#include "rotorloop/results.hpp"
#include "rotorloop/run.hpp"
#include "rotorloop/solvers.hpp"
