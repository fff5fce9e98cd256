// Converts values to and from Extra, the form in which a method's further results reach the files and Python.
#pragma once

#include <optional>
#include <string>
#include <type_traits>

#include "core/fields.hpp"
#include "rotorloop/results.hpp"

namespace rotorloop {

// A structure becomes a record. members_of() calls visit(name, member) for each of its members.

template <class Visit>
void members_of(Estimate& estimate, const Visit& visit) {
  visit("mean", estimate.mean);
  visit("error", estimate.error);
}

template <class Visit>
void members_of(Histogram& histogram, const Visit& visit) {
  visit("values", histogram.values);
  visit("counts", histogram.counts);
  visit("normal", histogram.normal);
  visit("kl", histogram.kl);
  visit("kl_floor", histogram.kl_floor);
}

template <class Visit>
void members_of(OrderingWave& wave, const Visit& visit) {
  visit("q", wave.q);
  visit("cosine", wave.cosine);
  visit("sine", wave.sine);
}

template <class Visit>
void members_of(Ordering& ordering, const Visit& visit) {
  visit("energy", ordering.energy);
  visit("waves", ordering.waves);
}

/// T is a number, an optional, a vector or an array of such, or a structure that has members_of().
template <class T>
Extra to_extra(T value) {
  if constexpr (std::is_integral_v<T>) {
    return {static_cast<std::int64_t>(value)};
  } else if constexpr (std::is_floating_point_v<T>) {
    return {static_cast<double>(value)};
  } else if constexpr (requires { value.has_value(); }) {
    return value ? to_extra(*value) : Extra();
  } else if constexpr (requires { value.begin(); }) {
    Extra::List list;
    for (auto& item : value) list.push_back(to_extra(std::move(item)));
    return {std::move(list)};
  } else {
    Extra::Record record;
    members_of(value, [&](const char* name, auto& member) { record[name] = to_extra(std::move(member)); });
    return {std::move(record)};
  }
}

/// The reverse of to_extra(). Throws DamagedData if the extra has another shape.
template <class T>
void from_extra(const Extra& extra, T& value) {
  const auto held = [&]<class Held>(std::type_identity<Held>) -> const Held& {
    require_whole(std::holds_alternative<Held>(extra.value), "a result has the wrong shape");
    return std::get<Held>(extra.value);
  };
  if constexpr (std::is_arithmetic_v<T>) {
    const auto* whole = std::get_if<std::int64_t>(&extra.value);
    using Expected = std::conditional_t<std::is_integral_v<T>, std::int64_t, double>;
    value = whole != nullptr ? static_cast<T>(*whole) : static_cast<T>(held(std::type_identity<Expected>()));
  } else if constexpr (requires { value.has_value(); }) {
    if (!std::holds_alternative<std::monostate>(extra.value)) from_extra(extra, value.emplace());
  } else if constexpr (requires { value.begin(); }) {
    const Extra::List& list = held(std::type_identity<Extra::List>());
    if constexpr (requires { value.resize(0); }) value.resize(list.size());
    require_whole(value.size() == list.size(), "a result has the wrong length");
    for (std::size_t k = 0; k < list.size(); ++k) from_extra(list[k], value[k]);
  } else {
    const Extra::Record& record = held(std::type_identity<Extra::Record>());
    members_of(value, [&](const char* name, auto& member) {
      require_whole(record.contains(name), "a result lacks one of its parts");
      from_extra(record.at(name), member);
    });
  }
}

}  // namespace rotorloop
