#include "solver/kinetic_part.hpp"

#include "solver/forces.hpp"

namespace skp {
namespace {

Region region_of(const Model& model, const Subdomain& local, const Subdomain& extent, SpeciesSet kinetic) {
  const Plasma& plasma = model.plasma();
  FluidRows fluids = model.fluid_rows();
  fluids.species &= ~kinetic;
  const Subdomain cells = local.overlap(extent);
  const bool acceleration = model.physics().has_forces() && any_friction(model);
  const int for_flux = plasma.mesh.dimensions * (1 + (acceleration ? plasma.species_count() : 0));
  return {kinetic != 0,
          extent,
          cells,
          fluids,
          {nullptr, model.chaos().modes(), fluids.end(plasma), cells.batches(), for_flux}};
}

}  // namespace

KineticPart KineticPart::of(const Plasma& plasma, SpeciesSet species) {
  species &= all_species(plasma);
  return species == 0 ? KineticPart{} : KineticPart{species, Subdomain::whole(plasma.mesh)};
}

KineticPart KineticPart::with(const KineticPart& other) const {
  if (empty() || other.empty()) return empty() ? other : *this;
  KineticPart both{species | other.species};
  for (int axis = 0; axis < 2; ++axis) {
    both.cells.first[axis] = std::min(cells.first[axis], other.cells.first[axis]);
    both.cells.cells[axis] = std::max(cells.end(axis), other.cells.end(axis)) - both.cells.first[axis];
  }
  return both;
}

KineticPart KineticPart::widened(const Mesh& mesh, int margin) const {
  constexpr int least_gap = 4;
  KineticPart wider = *this;
  for (int axis = 0; axis < 2 && !empty(); ++axis) {
    const MeshAxis& along = mesh.axis[axis];
    const int first = cells.first[axis] - margin, end = cells.end(axis) + margin;
    const bool low = first < least_gap;
    const bool high = end > along.cells - least_gap;
    const bool around = along.periodic() && (low || high);
    wider.cells.first[axis] = low || around ? 0 : first;
    wider.cells.cells[axis] = (high || around ? along.cells : end) - wider.cells.first[axis];
  }
  return wider;
}

double KineticPart::share(const Plasma& plasma) const {
  double count = 0;
  for (int s = 0; s < plasma.species_count(); ++s) count += has(s) ? 1 : 0;
  return count / plasma.species_count() * static_cast<double>(cells.cell_count()) /
         static_cast<double>(plasma.mesh.cells());
}

Path Path::read(std::span<const double> numbers) {
  Path path;
  auto next = numbers.begin();
  for (KineticPart* part : {&path.now, &path.next, &path.needed}) {
    part->species = static_cast<SpeciesSet>(*next++);
    for (int& index : part->cells.first) index = static_cast<int>(*next++);
    for (int& count : part->cells.cells) count = static_cast<int>(*next++);
  }
  path.time = *next;
  return path;
}

void Path::write(std::span<double> numbers) const {
  auto number = numbers.begin();
  for (const KineticPart& part : {now, next, needed}) {
    *number++ = part.species;
    number = std::ranges::copy(part.cells.first, number).out;
    number = std::ranges::copy(part.cells.cells, number).out;
  }
  *number = time;
}

Region Region::fluid(const Model& model, const Subdomain& local) {
  return region_of(model, local, Subdomain::whole(model.plasma().mesh), 0);
}

Region Region::kinetic(const Model& model, const Subdomain& local, const KineticPart& part) {
  return region_of(model, local, part.cells, part.species);
}

}  // namespace skp
