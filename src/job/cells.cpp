#include "job/cells.hpp"

#include <cmath>
#include <numbers>

#include "job/limits.hpp"
#include "job/words.hpp"

namespace rotorloop {

UnitCell unit_cell(const std::string& lattice, double tilt) {
  constexpr double kRoot3 = std::numbers::sqrt3;
  const double radians = tilt * std::numbers::pi / 180;
  if (lattice == kChain) return {{{std::cos(radians), 0, std::sin(radians)}}, {{0, 0, 0}}};
  if (lattice == "square") return {{{1, 0, 0}, {0, 1, 0}}, {{0, 0, 0}}};
  if (lattice == "triangular") return {{{1, 0, 0}, {0.5, kRoot3 / 2, 0}}, {{0, 0, 0}}};
  if (lattice == "honeycomb")
    return {{{kRoot3, 0, 0}, {kRoot3 / 2, 1.5, 0}}, {{0, 0, 0}, {kRoot3 / 2, 0.5, 0}}};
  if (lattice == "cubic") return {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {{0, 0, 0}}};
  throw InputError(quote(lattice) + " is not one of chain|square|triangular|honeycomb|cubic");
}

double rotors_in(const std::string& lattice, const std::vector<int>& size) {
  auto rotors = static_cast<double>(unit_cell(lattice).sites.size());
  for (const int cells : size) rotors *= cells;
  return rotors;
}

std::string size_text(const std::vector<int>& size) {
  std::string text;
  for (const int cells : size) text += (text.empty() ? "" : "x") + std::to_string(cells);
  return text;
}

std::vector<int> parse_size(std::string_view text) {
  const std::string plain = replaced(replaced(normal_key(text), "\u00D7", "x"), "*", "x");
  std::vector<int> size;
  for (const std::string_view part : split(plain, 'x')) {
    const std::uint64_t cells = is_read_by(parse_count, part) ? parse_count(part) : 0;
    if (cells < 1 || cells > limits::kRotors)
      throw InputError(quote(text) +
                       " is not a size such as 8x8, with 1 to a million cells along each vector");
    size.push_back(static_cast<int>(cells));
  }
  return size;
}

std::string boundary_text(Boundary all, const std::vector<Boundary>& each) {
  std::vector<std::string> words(each.size());
  std::ranges::transform(each, words.begin(), word_for<Boundary>);
  return each.empty() ? word_for(all) : join(words, ",");
}

}  // namespace rotorloop
