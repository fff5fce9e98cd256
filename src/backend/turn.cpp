#include "backend/turn.hpp"

namespace rotorloop {

bool Turn::spend(int updates) {
  if ((unclocked_ += updates) >= 4096) {
    unclocked_ = 0;
    over_ = watch_.seconds() >= seconds_;
  }
  return !over_;
}

bool Turn::reach_loops(const Chain& chain) {
  const PointView& view = chain.tables->view();
  Cursor& cursor = *chain.replica.cursor;
  while (cursor.sweep < chain.goal) {
    const bool local = cursor.colour < view.grid.colours();
    if (!local && !loops_done(cursor, loops_in_sweep(cursor))) return true;
    if (over_) return false;
    if (local) {
      update_class_(chain, cursor.colour++);
    } else {
      Measurement<Solo>::finish_sweep([&] { return Measurement<Solo>(view, chain.replica, scratch_); });
    }
    spend(local ? view.grid.loops() / 4 : 256);
  }
  return false;
}

}  // namespace rotorloop
