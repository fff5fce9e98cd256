// Which jobs a method can take.
//
// A method lists the options that it honours. If a job sets any other option, the job goes to another method
// or is refused. An option that is added later is therefore refused until a method lists it.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace rotorloop {

struct Scope {
  /// The keys of the options that the method honours. It need not list those that the runner handles for
  /// every method, such as `sweeps`; registry/registry.cpp names them.
  std::vector<std::string> options;
  /// The options that only `exact` honours for this method's models.
  std::vector<std::string> options_of_exact{};
  /// By key, what a refusal says about an option that is not honoured. "{}" stands for "the ... basis". An
  /// option without an entry gets a general sentence.
  std::map<std::string, std::string> refusals{};
};

/// An option that keeps a method from taking a job.
struct Obstacle {
  std::string key;
  std::string refusal;  ///< In the form of Scope::refusals.
};

}  // namespace rotorloop
