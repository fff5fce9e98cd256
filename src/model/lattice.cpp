#include "model/lattice.hpp"

#include <Eigen/Core>

namespace rotorloop {

Lattice::Lattice(const Point& point) : cell(unit_cell(point.lattice, point.tilt)) {
  for (std::size_t direction = 0; direction < cell.vectors.size(); ++direction) {
    size[direction] = point.size.empty() ? point.rotors : point.size[direction];
    const Boundary boundary = point.boundaries.empty() ? point.boundary : point.boundaries[direction];
    periodic[direction] = boundary == Boundary::periodic;
  }
}

CellIndex Lattice::cell_of(int rotor) const {
  const int number = rotor / sites();
  return {number % size[0], number / size[0] % size[1], number / size[0] / size[1]};
}

int Lattice::rotor_at(CellIndex index, int site) const {
  for (int direction = 0; direction < 3; ++direction) {
    int& along = index[direction];
    if (along >= 0 && along < size[direction]) continue;
    if (!periodic[direction]) return -1;
    along = (along % size[direction] + size[direction]) % size[direction];
  }
  return ((index[2] * size[1] + index[1]) * size[0] + index[0]) * sites() + site;
}

Position Lattice::position(const CellIndex& index, int site) const {
  Position position = cell.sites[site];
  for (std::size_t direction = 0; direction < cell.vectors.size(); ++direction) {
    for (int axis = 0; axis < 3; ++axis) position[axis] += index[direction] * cell.vectors[direction][axis];
  }
  return position;
}

// It is the length of what is left of that vector when those across it are projected out.
double Lattice::layer_spacing(int direction) const {
  const int count = static_cast<int>(cell.vectors.size());
  std::vector<Eigen::Vector3d> orthogonal;
  for (int k = 1; k <= count; ++k) {
    Eigen::Vector3d vector(cell.vectors[(direction + k) % count].data());
    for (const Eigen::Vector3d& earlier : orthogonal)
      vector -= earlier * earlier.dot(vector) / earlier.squaredNorm();
    orthogonal.push_back(vector);
  }
  return orthogonal.back().norm();
}

}  // namespace rotorloop
