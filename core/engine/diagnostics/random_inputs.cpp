#include "diagnostics/random_inputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "support/console.hpp"

namespace skp {
namespace {

/// A change under this share of a value is round-off.
constexpr double least_change = 1e-13;

std::vector<double> values_at(const Case& c, const Point& z) {
  std::vector<double> values(z.size());
  for (std::size_t i = 0; i < z.size(); ++i) values[i] = c.inputs[i].basis->value(z[i]);
  return values;
}

/// Compares each sample with its twin, in which one input has the value that it has at the first sample.
class Influence {
 public:
  Influence(const Case& c, const Model& model, const Decomposition& decomposition, int input)
      : case_(c), model_(model), decomposition_(decomposition), input_(input) {}

  bool shows_in_samples() {
    const Design& design = model_.design();
    const int samples = design.samples();
    return found_among(samples - 1, [&](int k) { return changes(design.values(samples - 1 - k), samples - 1 - k); });
  }

  /// The samples may all miss a rare effect. These points are as many as cost a fraction of a second.
  bool shows_elsewhere() {
    const double values = static_cast<double>(case_.mesh.cells()) * model_.plasma().distribution_size();
    const std::vector<Point> further =
        spread_points(case_.inputs, static_cast<int>(std::clamp(4e6 / values, 1.0, 1024.0)), 0, 1);
    return found_among(static_cast<int>(further.size()),
                       [&](int k) { return changes(values_at(case_, further[k]), 0); });
  }

 private:
  /// The initial state of a batch of cells.
  struct Cells {
    std::vector<Pack> values;
    Fields fields;
  };

  /// The rounds double in length, since an input that matters nearly always shows in the first.
  bool found_among(int count, const std::function<bool(int)>& shows) const {
    const Communicator &world = decomposition_.world(), &members = decomposition_.members();
    for (long first = 0; first < count; first = 2 * first + 1) {
      bool found = false;
      world.agree([&] {
        for (long k = first + members.rank(); k < std::min<long>(2 * first + 1, count) && !found; k += members.size())
          found = shows(static_cast<int>(k));
      });
      if (world.any(found)) return true;
    }
    return false;
  }

  /// With the plasma of a sample.
  bool changes(std::vector<double> inputs, int sample) {
    const SymbolValues own = case_.scope.values(inputs);
    const double first = model_.design().values(0)[input_];
    if (std::exchange(inputs[input_], first) == first) return false;
    const SymbolValues twin = case_.scope.values(inputs);

    bool in_initial_state = false;
    for (const Settings* table : case_.tables()) {
      for (const Setting& setting : table->all()) {
        if (!uses_input(*table, setting)) continue;
        if (table == &case_.initial.settings) {
          in_initial_state = true;
          continue;
        }
        // Where a component evaluates its profile is its own affair.
        if (setting.is_profile() || !setting.numbers.empty()) return true;
        const double value = evaluate(setting.number, own);
        if (!(std::abs(evaluate(setting.number, twin) - value) <= least_change * std::abs(value))) return true;
      }
    }
    try {
      return in_initial_state && changes_initial_state(model_.plasma(sample), own, twin);
    } catch (const std::exception&) {
      return true;  // The samples themselves have passed the survey.
    }
  }

  bool uses_input(const Settings& table, const Setting& setting) const {
    return !setting.random_cause.empty() &&
           !case_.document.cautions()->ignored.contains(table.key(setting.declared.name)) &&
           std::ranges::any_of(setting.expressions(), [&](const Expression* one) {
             return std::ranges::count(case_.scope.dependencies(*one), case_.inputs[input_].name) > 0;
           });
  }

  bool changes_initial_state(const Plasma& plasma, const SymbolValues& own_values, const SymbolValues& twin_values) {
    // These are no part of the run, so what they have to say of the case is dropped.
    const Cautions cautions = *case_.document.cautions();
    const auto create = [&](const SymbolValues& values) {
      return case_.initial.provider->create<InitialCondition>(case_.initial.settings.for_sample(values), &plasma);
    };
    const auto own = create(own_values), twin = create(twin_values);
    *case_.document.cautions() = cautions;
    for (int batch = 0; batch < decomposition_.local().batches(); ++batch) {
      if (differ(plasma, fill(*own, plasma, batch), fill(*twin, plasma, batch))) return true;
    }
    return false;
  }

  Cells fill(const InitialCondition& condition, const Plasma& plasma, int batch) {
    const Subdomain& local = decomposition_.local();
    Cells cells{std::vector<Pack>(plasma.distribution_size(), 0.0), {}};
    std::vector<Distribution> f;
    for (const Species& species : plasma.species) f.push_back(distribution_of(species, cells.values.data()));
    std::vector<MaxwellianFit> fits(f.size());
    const SpaceTime at = local.centres(plasma.mesh, batch);
    InitialBatch filled{plasma, at.x, at.y, f, workspace_, {}, fits};
    condition.fill(filled);
    cells.fields = filled.fields;
    return cells;
  }

  static bool differ(const Plasma& plasma, const Cells& a, const Cells& b) {
    const auto far_apart = [](std::span<const Pack> one, std::span<const Pack> other) {
      Pack size = 0, change = 0;
      for (std::size_t k = 0; k < one.size(); ++k) {
        size = max(size, abs(one[k]));
        change = max(change, abs(one[k] - other[k]));
      }
      return !all(change <= least_change * size);
    };
    for (const Species& species : plasma.species) {
      const auto of = [&](const Cells& cells) {
        return std::span(cells.values).subspan(species.offset, species.grid.size());
      };
      if (far_apart(of(a), of(b))) return true;
    }
    return far_apart(a.fields.electric, b.fields.electric) || far_apart(a.fields.magnetic, b.fields.magnetic);
  }

  const Case& case_;
  const Model& model_;
  const Decomposition& decomposition_;
  int input_;
  Workspace workspace_;
};

void review_design(Case& c, const Design& design) {
  if (design.order() > 0) return;
  if (c.uq.method == Method::sparse_grid) {
    c.warnings.emplace("uq.level", "uq.level = 0 takes a single sample, so every deviation is 0; raise uq.level");
  } else if (design.samples() == 1) {
    console::info("note: uq.points = 1 takes a single sample (" + design.describe(0) + "), so every deviation is 0");
  } else if (c.uq.method == Method::galerkin) {
    c.warnings.emplace("uq.order",
                       "uq.order = 0 keeps only the mean of the galerkin method, so every deviation is 0; raise "
                       "uq.order, or set uq.points = 1 for a single sample");
  }
}

/// No estimate of the error can see what lies between the samples. A parameter is cheap to look at there.
void review_parameter(Case& c, const Design& design, const std::string& key, const Expression& parameter) {
  constexpr int spread = 2048;
  constexpr double least_share = 0.3;
  std::vector<double> values;
  values.reserve(std::max(design.samples(), spread));
  for (int sample = 0; sample < design.samples(); ++sample)
    values.push_back(evaluate(parameter, c.scope.values(design.values(sample))));
  const Estimate seen = design.moments(values);
  if (seen.deviation() > 0 && design.estimate(values).error < 1e-3 * seen.deviation()) return;
  values.clear();
  for (const Point& z : spread_points(c.inputs, spread, 0, 1))
    values.push_back(evaluate(parameter, c.scope.values(values_at(c, z))));
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / spread;
  double variance = 0;
  for (const double value : values) variance += std::pow(value - mean, 2) / spread;
  const double deviation = std::sqrt(variance);
  if (!(std::sqrt(std::abs(seen.variance)) < least_share * deviation && deviation > 1e-9 * std::abs(mean))) return;
  c.warnings.emplace(
      "unseen " + key,
      fmt::format("the samples miss most of the spread of {} (a deviation of {:.3g}, of which they see {:.3g}), so "
                  "the statistics should not be trusted; use uq.method = \"adaptive\"",
                  key, deviation, seen.deviation()));
}

void review_parameters(Case& c, const Design& design) {
  if (c.uq.method == Method::adaptive || design.samples() == 1 || c.warnings.contains("uq.order")) return;
  for (const Settings* table : c.tables()) {
    for (const Setting& setting : table->all()) {
      const std::string key = table->key(setting.declared.name);
      if (setting.is_profile() || c.document.cautions()->ignored.contains(key)) continue;
      for (const Expression* one : setting.expressions()) {
        if (c.scope.random_cause(*one)) review_parameter(c, design, key, *one);
      }
    }
  }
}

}  // namespace

bool review_random_inputs(Case& c, const Model& model, const Decomposition& decomposition) {
  bool hidden = false;
  if (c.inputs.empty()) return hidden;
  review_design(c, model.design());
  for (int input = 0; input < std::ssize(c.inputs) && model.design().samples() > 1; ++input) {
    const std::string key = "random." + c.inputs[input].name;
    // Each rank has the cautions of its own samples, and all must take part in the search or none.
    const bool reported = decomposition.world().any(c.warnings.contains(key) || c.known_unused.contains(key));
    Influence influence(c, model, decomposition, input);
    if (reported || influence.shows_in_samples()) continue;
    if (influence.shows_elsewhere()) {
      hidden = true;
      if (c.uq.method == Method::adaptive || c.warnings.contains("uq.order")) continue;
      c.warnings.emplace("unseen " + key, key +
                                              " has an effect between or beyond the samples alone, so the statistics "
                                              "should not be trusted; use uq.method = \"adaptive\"");
      continue;
    }
    const std::string fact =
        key + " has no effect, since its samples give the same parameters and initial state in every cell";
    if (const Entry* entry = c.document.find(key); entry != nullptr && entry->marked_unused) {
      console::info("note: " + fact);
      c.known_unused.insert(key);
    } else {
      c.warnings.emplace(key, fact + "; check the expressions that use it, or remove it");
    }
  }
  if (!hidden) review_parameters(c, model.design());
  return hidden;
}

}  // namespace skp
