// Works out the tables of the cluster-loops. Each is filled from zeroed memory, in this order.
#pragma once

#include <span>

#include "model/bond_matrices.hpp"
#include "momentum/point_view.hpp"

namespace rotorloop::momentum {

std::size_t in_space_size(const PointView& view);
void fill_in_space(const BondMatrices& bond, const PointView& view, std::span<double> table);

std::size_t pair_sums_size(const PointView& view);
void fill_pair_sums(const PointView& view, std::span<double> table);

std::size_t alias_rows_size();
void fill_alias_rows(const PointView& view, std::span<std::uint32_t> table, int threads);

}  // namespace rotorloop::momentum
