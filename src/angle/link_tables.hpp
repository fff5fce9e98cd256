// The tables of one rotor in its wells: the weight of a link, and the estimators on it.
#pragma once

#include "angle/point_view.hpp"
#include "core/table_store.hpp"
#include "model/rotor.hpp"

namespace rotorloop::angle {

/// Fills PointView::links, and the tables of links and wells in PointView::estimators. Points with the same
/// wells and time step share them.
void add_links(TableStore<PointView>& store, const RotorPotential& potential);

/// The scale of fixed point for values up to `largest`. It is a power of two, so multiplying by it is exact.
double scale_for(double largest);

double radians_of(double angle);

}  // namespace rotorloop::angle
