#include "diagnostics/formulas.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "case/compile.hpp"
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
  int wall;                    ///< an end at which it acts, or −1
  std::vector<double> sudden;  ///< the start, and its `landmarks` in order

  /// A wall's potential is taken at instants. All else stands for a step.
  bool averaged() const { return wall < 0 || setting.declared.name != "potential"; }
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
      const bool drives = setting.is_profile() && setting.variables.empty() &&
                          !table->table().starts_with("diagnostic.") &&
                          (setting.declared.type == Parameter::Type::formula || table == &c.plasma);
      if (!drives || c.document.cautions()->ignored.contains(table->key(name))) continue;
      std::vector<SpaceTime> places;
      int wall = -1;
      for (int end = 0; end < 2 * c.mesh.dimensions; ++end) {
        if ((table->table() + ".").starts_with("boundary." + c.boundaries[c.ends[end]].name + "."))
          add_places(c.mesh, wall = end, places);
      }
      if (wall < 0) add_places(c.mesh, -1, places);
      for (const int sample : setting.random_cause.empty() ? std::vector{0} : model.extreme_samples()) {
        const SymbolValues values = c.scope.values(model.design().values(sample));
        std::vector<double> sudden;
        if (setting.varies_in_time) sudden = landmarks(setting.number, values, c.time.end);
        sudden.push_back(0);
        std::ranges::sort(sudden);
        try {
          visit(Driver{*table, setting, sample, values, table->for_sample(values).formula(name), places, wall, sudden});
        } catch (const Refusal& refusal) {
          model.refuse(*table, refusal, sample);
        }
      }
    }
  }
}

/// Some that keep out of step with any period; the end; and at and between the sudden ones.
std::vector<double> times_to_try(const Driver& driver, double end) {
  std::vector<double> times = driver.sudden;
  if (!driver.setting.varies_in_time) return times;
  for (std::size_t k = 1; k < driver.sudden.size(); ++k)
    times.push_back(std::midpoint(driver.sudden[k - 1], driver.sudden[k]));
  for (int k = 1; k < 15; ++k) times.push_back(std::fmod(k * std::numbers::phi, 1.0) * end);
  times.push_back(end);
  return times;
}

/// The places at which it changes most.
SpaceTime liveliest_places(const Driver& driver, double end) {
  const std::vector<double> times = times_to_try(driver, end);
  std::vector<std::array<double, 3>> ranked;
  for (SpaceTime at : driver.places) {
    Pack least = HUGE_VAL, most = -HUGE_VAL;
    for (const double time : times) {
      at.t = time;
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

/// The integral from a sudden time to another, in pieces that shrink towards the first.
Pack graded_integral(const Formula& formula, const SpaceTime& places, double sudden, double other) {
  constexpr double ratio = 0.9;
  Pack sum = 0;
  for (double far = 1; far > 1e-9; far *= ratio) {
    // Two Gauss points.
    const double middle = far * (1 + ratio) / 2, half = far * (1 - ratio) / 2;
    for (const double at : {middle - half * std::numbers::inv_sqrt3, middle + half * std::numbers::inv_sqrt3}) {
      const double weight = half * std::abs(other - sudden), t = std::lerp(sudden, other, at);
      sum += weight * formula({places.x, places.y, t, 0});
    }
  }
  return sum;
}

/// The error in its integral if each step takes one value, over its own variation: (ω dt)² / 24 for a wave.
double stepping_error(const Driver& driver, const SpaceTime& places, double end, double step) {
  step = std::min(step, end);
  const auto over = [&](double middle, double span) {
    return driver.formula({places.x, places.y, middle, driver.averaged() ? span : 0});
  };
  // All through the run, a value is set against those of its parts. Their lengths vary, so that no period hides.
  const int count = static_cast<int>(std::min(end / step, 8192.0));
  std::vector<Pack> values(count);
  Pack error = 0, mean = 0, variation = 0;
  for (int k = 0; k < count; ++k) {
    const double third = step * (0.25 + std::fmod(k * std::numbers::sqrt2, 1.0) / 12), half = 1.5 * third;
    const double middle = std::clamp((k + std::fmod(k * std::numbers::phi, 1.0)) * end / count, half, end - half);
    values[k] = over(middle, 3 * third);
    const Pack parts = over(middle - third, third) + over(middle, third) + over(middle + third, third);
    error += abs(parts - 3 * values[k]) * (std::pow(step / third, 2) / 24 * end / count);
    mean += values[k] * (1.0 / count);
  }
  for (const Pack& value : values) variation += (abs(value - mean) + 1e-9 * abs(value)) * (end / count);

  // What is much shorter than a step would pass unseen, so the step around each sudden time is looked at closely.
  Pack sudden_error = 0;
  for (const double time : driver.sudden) {
    const double from = std::clamp(time - 0.37 * step, 0.0, end - step);
    std::vector<double> cuts{from, from + step};
    std::ranges::copy_if(driver.sudden, back_inserter(cuts), [&](double t) { return t > from && t < from + step; });
    std::ranges::sort(cuts);
    Pack exact = 0;
    for (std::size_t k = 1; k < cuts.size(); ++k) {
      for (const double cut : {cuts[k - 1], cuts[k]})
        exact += graded_integral(driver.formula, places, cut, std::midpoint(cuts[k - 1], cuts[k]));
    }
    const Pack missed = abs(exact - step * over(from + step / 2, step));
    sudden_error = max(sudden_error, where(missed > 1e-8 * abs(exact), missed, 0));
    variation = max(variation, abs(exact - step * mean));
  }
  error = max(error, sudden_error);
  return std::ranges::max(where(error > 0, error / variation, 0).lane);
}

/// On a wall it is judged along that wall alone.
void check_on_mesh(const Driver& driver, const Mesh& mesh, double time) {
  if (driver.wall >= 0 && mesh.dimensions == 1) return;
  SymbolValues values = driver.values;
  values.emplace("t", time);
  const Profile profile = make_profile(driver.setting.number, values);
  const Profile on_wall = [&](Position at) {
    const MeshAxis& across = mesh.axis[driver.wall / 2];
    (driver.wall < 2 ? at.x : at.y) = driver.wall % 2 == 0 ? across.lower : across.upper;
    return profile(at);
  };
  if (const auto fault = fault_on_mesh(driver.wall < 0 ? profile : on_wall, mesh))
    driver.table.caution(driver.setting.declared.name, *fault);
}

}  // namespace

std::vector<double> check_formulas(Case& c, const Model& model) {
  std::vector<double> times;
  for_each_driver(c, model, [&](const Driver& driver) {
    double strongest = -1, when = 0;
    for (const double time : times_to_try(driver, c.time.end)) {
      for (SpaceTime at : driver.places) {
        at.t = time;
        const double size = std::ranges::max(abs(driver.formula(at)).lane);
        if (size > strongest) std::tie(strongest, when) = std::pair(size, time);
      }
    }
    check_on_mesh(driver, c.mesh, when);
    if (driver.setting.varies_in_time) times.push_back(when);
  });
  if (times.empty()) return {0};
  for (int k = 0; k < 8; ++k) times.push_back(k == 1 ? c.time.end : std::fmod(k * std::numbers::phi, 1.0) * c.time.end);
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

Pace follow_formulas(Case& c, const Model& model, double step) {
  constexpr double aim = 0.002, most_error = 0.01;
  constexpr int most_halvings = 12;
  if (c.time.end == 0) return {step};
  double frequency = 0;
  std::map<std::string, std::vector<double>> sudden;  // by key, in its first sample
  for_each_driver(c, model, [&](const Driver& driver) {
    if (!driver.setting.varies_in_time) return;
    const std::string key = driver.table.key(driver.setting.declared.name);
    if (const auto [other, is_new] = sudden.emplace(key, driver.sudden); !is_new && !driver.averaged()) {
      for (std::size_t k = 0; k < std::min(other->second.size(), driver.sudden.size()); ++k) {
        const double range = std::abs(other->second[k] - driver.sudden[k]), time = driver.sudden[k];
        const auto near = [&](double steps) {
          return driver.formula({.t = std::min(time + steps * step, c.time.end)});
        };
        const bool jumps = any(abs(near(1e-9) - near(-1e-9)) > 0.1 * abs(near(1) - near(0)) + 1e-6 * abs(near(0)));
        if (range == 0 || range > 20 * step || !jumps) continue;
        c.warnings.emplace("timing of " + key,
                           fmt::format("{} jumps at a random time, which steps of {:.3g} do not resolve; lower "
                                       "time.max_step to about {:.2g}",
                                       key, step, range / 50));
      }
    }
    const SpaceTime at = liveliest_places(driver, c.time.end);
    std::map<double, double> known;
    const auto error = [&](double dt) {
      return known.contains(dt) ? known[dt] : known[dt] = stepping_error(driver, at, c.time.end, dt);
    };
    const double first = error(step);
    double enough = step;
    for (int k = 0; k < most_halvings && error(enough) > aim; ++k) enough /= 2;
    // The error of a jump falls only as fast as the step, so a short step buys little.
    const bool smooth = error(enough) <= aim && error(2 * enough) > 3 * error(enough);
    if (smooth) frequency = std::max(frequency, std::sqrt(24 * error(enough)) / enough);
    if (first <= (c.time.max_step ? most_error : aim)) return;
    if (!c.time.max_step && (smooth || (first > most_error && error(enough) <= aim))) {
      step = enough;
    } else if (first > most_error) {
      c.warnings.emplace(
          "pace of " + key,
          fmt::format("{} changes faster than steps of {:.3g} can follow; lower time.max_step to about {:.2g}", key,
                      step, enough));
    }
  });
  return {step, frequency};
}

}  // namespace skp
