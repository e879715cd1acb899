#include "diagnostics/cell_values.hpp"

#include "diagnostics/transport_moments.hpp"
#include "sdk/algebra.hpp"
#include "skp/vector_target.hpp"

namespace skp {

CellValues::CellValues(const Model& model)
    : model_(model), quantities_(cell_quantities(model.description())), size_(cell_values(model.description())) {}

const CellQuantity& CellValues::quantity_of(std::size_t value) const {
  auto quantity = quantities_.begin();
  for (; value >= quantity->components.size(); ++quantity) value -= quantity->components.size();
  return *quantity;
}

Layers CellValues::in(const BatchView& view, Scratch& scratch) const {
  const Chaos& chaos = model_.chaos();
  const Layers values{scratch.take(size_ * chaos.points()).data(), size_};
  const auto at_points = [&](Layers modes, int size) {
    if (!needs_distribution() || modes.first == nullptr) return Layers{};
    const Layers points{scratch.take(padded(size) * chaos.points()).data(), padded(size)};
    chaos.evaluate(modes, points, size);
    return points;
  };
  const Layers stored = at_points(view.stored, model_.plasma().distribution_size()),
               gas = at_points(view.gas, model_.fluid_rows().end(model_.plasma()));
  for (int q = 0; q < chaos.points(); ++q) find(view, q, stored[q], gas[q], values[q]);
  return values;
}

void CellValues::find(const BatchView& view, int point, Pack* stored, const Pack* gas, Pack* values) const {
  vectorized([&] {
    const Plasma& plasma = view.member.physics[point]->plasma;
    const std::span<const Moments> moments = view.points.moments(point);
    const auto put = [&](const auto& parts) { values = std::ranges::copy(parts, values).out; };
    TransportMoments higher;
    int higher_of = -1;
    for (const CellQuantity& quantity : quantities_) {
      const int s = quantity.species;
      if (quantity.needs_distribution() && std::exchange(higher_of, s) != s)
        higher = transport_moments(view, point, s, stored, model_.fluid_rows(), gas);
      Vector sum{};
      Pack* const first = values;
      switch (quantity.kind) {
        case CellQuantity::density:
          *values++ = view.points.density(point, s);
          break;
        case CellQuantity::velocity:
          for (const Pack& u : moments[s].velocity) *values++ = where(moments[s].density > 0, u, 0);
          break;
        case CellQuantity::temperature:
          *values++ = where(moments[s].density > 0, moments[s].temperature, 0);
          break;
        case CellQuantity::pressure:
          *values++ = moments[s].density * moments[s].temperature;
          break;
        case CellQuantity::electric:
          put(view.points.fields(point).electric);
          break;
        case CellQuantity::magnetic:
          put(view.points.fields(point).magnetic);
          break;
        case CellQuantity::potential:
          *values++ = view.points.potential(point);
          break;
        case CellQuantity::current:
          for (int r = 0; r < plasma.species_count(); ++r)
            sum += plasma.species[r].charge * moments[r].density * moments[r].velocity;
          put(sum);
          break;
        case CellQuantity::stress:
          put(higher.stress);
          break;
        case CellQuantity::heat_flux:
          put(higher.heat_flux);
      }
      for (Pack* value = first; value < values && plasma.si && quantity.holds_energy_or_charge(); ++value)
        *value *= plasma.output_unit();
    }
  });
}

std::vector<std::size_t> places_of(const Case& c, const std::vector<std::string>& quantities) {
  const std::vector<std::string> names = cell_value_names(c);
  std::vector<std::size_t> places(quantities.size());
  std::ranges::transform(quantities, places.begin(),
                         [&](const std::string& name) { return std::ranges::find(names, name) - names.begin(); });
  return places;
}

std::vector<std::vector<std::size_t>> diagnostic_inputs(const Model& model) {
  std::vector<std::vector<std::size_t>> all;
  for (const Chosen<Diagnostic>& diagnostic : model.physics().diagnostics)
    all.push_back(places_of(model.description(), diagnostic.call("quantities", &Diagnostic::quantities)));
  return all;
}

}  // namespace skp
