#include "devices/rank_group.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace rotorloop {

void RankGroup::on_every_rank(const std::function<void()>& step) {
  enum class Outcome { done, bad_input, failed };
  Outcome mine = Outcome::done;
  std::string cause;
  std::exception_ptr failure;
  try {
    step();
  } catch (const std::exception& error) {
    mine = dynamic_cast<const InputError*>(&error) != nullptr ? Outcome::bad_input : Outcome::failed;
    cause = error.what();
    failure = std::current_exception();
  }

  const std::vector<Outcome> outcomes = gather(std::vector{mine});
  const auto first_bad = std::ranges::find_if(outcomes, [](Outcome one) { return one != Outcome::done; });
  if (first_bad == outcomes.end()) return;
  const std::vector<std::string> causes = ranks_.exchange(cause);
  if (failure && is_root()) std::rethrow_exception(failure);
  const auto culprit = first_bad - outcomes.begin();
  const std::string message = fmt::format("rank {}: {}", culprit, causes[culprit]);
  if (*first_bad == Outcome::bad_input) throw InputError(message);
  throw std::runtime_error(message);
}

void RankGroup::on_root(const std::function<void()>& step) {
  on_every_rank([&] {
    if (is_root()) step();
  });
}

}  // namespace rotorloop
