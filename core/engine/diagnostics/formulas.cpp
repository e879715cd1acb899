#include "diagnostics/formulas.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "skp/resolution.hpp"

namespace skp {
namespace {

/// One key's expression in one sample, and batches of the places at which the run needs it.
struct Driver {
  const Settings& table;
  const Setting& setting;
  int sample;
  SymbolValues values;
  Formula formula;
  std::vector<SpaceTime> places;
  bool on_wall;
};

/// Up to 1024 centres along each axis, and 4096 in all; or the same on one end.
void add_places(const Mesh& mesh, int end, std::vector<SpaceTime>& places) {
  const int most = mesh.dimensions == 2 && end < 0 ? 64 : 1024;
  std::array<std::vector<double>, 2> along;
  for (int axis = 0; axis < 2; ++axis) {
    const Axis& cells = mesh.axis[axis];
    const int count = std::min(cells.cells, most);
    for (int k = 0; k < count; ++k)
      along[axis].push_back(cells.centre(static_cast<int>((k + 0.5) / count * cells.cells)));
    if (end >= 0 && end / 2 == axis) along[axis] = {end % 2 == 0 ? cells.lower : cells.upper};
  }
  const std::size_t count = along[0].size() * along[1].size();
  for (std::size_t first = 0; first < count; first += lanes) {
    SpaceTime& at = places.emplace_back();
    for (int lane = 0; lane < lanes; ++lane) {
      const std::size_t index = (first + lane) % count;
      at.x[lane] = along[0][index % along[0].size()];
      at.y[lane] = along[1][index / along[0].size()];
    }
  }
}

template <class Visit>
void for_each_driver(const Case& c, const Model& model, Visit&& visit) {
  for (const Settings* table : c.tables()) {
    for (const Setting& setting : table->all()) {
      const std::string& name = setting.declared.name;
      const bool drives =
          setting.is_profile() && (setting.declared.type == Parameter::Type::formula || table == &c.plasma);
      if (!drives || c.document.cautions()->ignored.contains(table->key(name))) continue;
      std::vector<SpaceTime> places;
      for (int end = 0; end < 2 * c.mesh.dimensions; ++end) {
        if ((table->table() + ".").starts_with("boundary." + c.boundaries[c.ends[end]].name + "."))
          add_places(c.mesh, end, places);
      }
      const bool on_wall = !places.empty();
      if (!on_wall) add_places(c.mesh, -1, places);
      for (const int sample : setting.random_cause.empty() ? std::vector{0} : model.extreme_samples()) {
        const SymbolValues values = c.scope.values(model.design().values(sample));
        try {
          visit(Driver{*table, setting, sample, values, table->for_sample(values).formula(name), places, on_wall});
        } catch (const Refusal& refusal) {
          model.refuse(*table, refusal, sample);
        }
      }
    }
  }
}

/// Times that keep out of step with any period, and then the start and the end.
double some_time(int k, int count, double end) {
  return k >= count - 2 ? (k - count + 2) * end : std::fmod((k + 1) * std::numbers::phi, 1.0) * end;
}

/// The places at which it changes most.
SpaceTime liveliest_places(const Driver& driver, double end) {
  constexpr int times = 16;
  std::vector<std::array<double, 3>> ranked;
  for (SpaceTime at : driver.places) {
    Pack least = HUGE_VAL, most = -HUGE_VAL;
    for (int k = 0; k < times; ++k) {
      at.t = some_time(k, times, end);
      const Pack value = driver.formula(at);
      least = min(least, value);
      most = max(most, value);
    }
    for (int lane = 0; lane < lanes; ++lane) {
      const double tie = std::fmod(static_cast<double>(ranked.size()) * std::numbers::phi, 1.0) * 1e-300;
      ranked.push_back({most[lane] - least[lane] + tie, at.x[lane], at.y[lane]});
    }
  }
  std::ranges::sort(ranked, std::greater{});
  SpaceTime at;
  for (int lane = 0; lane < lanes; ++lane)
    std::tie(at.x[lane], at.y[lane]) = std::pair(ranked[lane][1], ranked[lane][2]);
  return at;
}

/// The error of taking it at the middle of each step, over its own variation: (ω dt)² / 24 for a wave. The distances
/// vary, so that no period hides.
double midpoint_error(const Formula& formula, const SpaceTime& places, double end, double step) {
  const int count = static_cast<int>(std::clamp(end / step, 1.0, 8192.0));
  std::vector<Pack> values(count);
  Pack bends = 0, mean = 0, variation = 0;
  for (int k = 0; k < count; ++k) {
    const double reach = std::min(step, end) * (0.3 + 0.2 * std::fmod(k * std::numbers::sqrt2, 1.0));
    const double middle = std::clamp((k + std::fmod(k * std::numbers::phi, 1.0)) * end / count, reach, end - reach);
    const auto value = [&](double time) { return formula({places.x, places.y, time}); };
    values[k] = value(middle);
    bends += abs(value(middle - reach) - 2 * values[k] + value(middle + reach)) * std::pow(step / reach, 2);
    mean += values[k] * (1.0 / count);
  }
  for (const Pack& value : values) variation += abs(value - mean) + 1e-9 * abs(value);
  return std::ranges::max(where(bends > 0, bends / (24 * variation), 0).lane);
}

}  // namespace

void check_formulas(Case& c, const Model& model) {
  for_each_driver(c, model, [&](const Driver& driver) {
    const int times = driver.setting.varies_in_time ? 16 : 1;
    double strongest = -1, when = 0;
    for (int k = 0; k < times; ++k) {
      for (SpaceTime at : driver.places) {
        at.t = times > 1 ? some_time(k, times, c.time.end) : 0;
        const double size = std::ranges::max(abs(driver.formula(at)).lane);
        if (size > strongest) std::tie(strongest, when) = std::pair(size, at.t);
      }
    }
    if (driver.on_wall) return;
    SymbolValues values = driver.values;
    values.emplace("t", when);
    if (const auto fault = fault_on_mesh(make_profile(driver.setting.number, values), c.mesh))
      driver.table.caution(driver.setting.declared.name, *fault);
  });
}

double follow_formulas(Case& c, const Model& model, double step) {
  constexpr double aim = 0.002, most_error = 0.01;
  constexpr int most_halvings = 10;
  if (c.time.end == 0) return step;
  for_each_driver(c, model, [&](const Driver& driver) {
    if (!driver.setting.varies_in_time) return;
    const SpaceTime at = liveliest_places(driver, c.time.end);
    const auto error = [&](double dt) { return midpoint_error(driver.formula, at, c.time.end, dt); };
    const double first = error(step);
    if (first <= (c.time.max_step ? most_error : aim)) return;
    double enough = step;
    for (int k = 0; k < most_halvings && error(enough) > aim; ++k) enough /= 2;
    // The error of a jump falls only as fast as the step, so a short step buys little.
    const bool smooth = error(enough) <= aim && error(2 * enough) > 3 * error(enough);
    if (!c.time.max_step && (smooth || (first > most_error && error(enough) <= aim))) {
      step = enough;
    } else if (first > most_error) {
      const std::string key = driver.table.key(driver.setting.declared.name);
      c.warnings.emplace(
          "pace of " + key,
          fmt::format("{} changes faster than steps of {:.3g} can follow; lower time.max_step to about {:.2g}", key,
                      step, enough));
    }
  });
  return step;
}

}  // namespace skp
