#include "diagnostics/random_inputs.hpp"

#include <algorithm>
#include <utility>

#include "support/console.hpp"

namespace skp {
namespace {

/// A change under this share of a value is round-off.
constexpr double least_change = 1e-13;

/// Compares each sample with its twin, in which one input has the value that it has at the first sample.
class Influence {
 public:
  Influence(const Case& c, const Model& model, const Decomposition& decomposition, int input)
      : case_(c), model_(model), decomposition_(decomposition), input_(input) {}

  /// The rounds double in length, since an input that matters nearly always shows in the first.
  bool found() {
    const Communicator &world = decomposition_.world(), &members = decomposition_.members();
    const long samples = model_.design().samples();
    for (long first = 1; first < samples; first *= 2) {
      bool found = false;
      world.agree([&] {
        for (long k = first + members.rank(); k < std::min(2 * first, samples) && !found; k += members.size())
          found = changes_sample(static_cast<int>(samples - k));
      });
      if (world.any(found)) return true;
    }
    return false;
  }

 private:
  /// The initial state of a batch of cells.
  struct Cells {
    std::vector<Pack> values;
    Fields fields;
  };

  bool changes_sample(int sample) {
    std::vector<double> inputs = model_.design().values(sample);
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
        if (setting.declared.type != Parameter::Type::real) return true;
        const double value = evaluate(setting.number, own);
        if (!(std::abs(evaluate(setting.number, twin) - value) <= least_change * std::abs(value))) return true;
      }
    }
    try {
      return in_initial_state && changes_initial_state(sample, twin);
    } catch (const std::exception&) {
      return true;  // The sample itself has passed the survey.
    }
  }

  bool uses_input(const Settings& table, const Setting& setting) const {
    return !setting.random_cause.empty() &&
           !case_.document.cautions()->ignored.contains(table.key(setting.declared.name)) &&
           std::ranges::count(case_.scope.dependencies(setting.number), case_.inputs[input_].name) > 0;
  }

  bool changes_initial_state(int sample, const SymbolValues& twin_values) {
    const Plasma& plasma = model_.plasma(sample);
    const std::shared_ptr<const InitialCondition> own = model_.initial_condition(sample);
    // The twin is no part of the run, so what it has to say of the case is dropped.
    const Cautions cautions = *case_.document.cautions();
    const Settings given = case_.initial.settings.for_sample(twin_values);
    const auto twin = case_.initial.offer->create<InitialCondition>(given, &plasma);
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
    InitialBatch filled{plasma, 0,   plasma.mesh.axis[1].centre(local.first[1] + local.y_of(batch)), f, workspace_,
                        {},     fits};
    for (int lane = 0; lane < lanes; ++lane)
      filled.x[lane] =
          plasma.mesh.axis[0].centre(local.first[0] + std::min(local.x_of(batch, lane), local.cells[0] - 1));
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
  if (design.method() == Method::sparse_grid) {
    c.warnings.emplace("uq.level", "uq.level = 0 takes a single sample, so every deviation is 0; raise uq.level");
  } else if (design.samples() == 1) {
    console::info("note: uq.points = 1 takes a single sample (" + design.describe(0) + "), so every deviation is 0");
  } else if (design.method() == Method::galerkin) {
    c.warnings.emplace("uq.order",
                       "uq.order = 0 keeps only the mean of the galerkin method, so every deviation is 0; raise "
                       "uq.order, or set uq.points = 1 for a single sample");
  } else if (design.method() == Method::collocation) {
    c.warnings.emplace("uq.order",
                       "uq.order = 0 makes the surrogate a constant, so the quantiles equal the mean, and any Sobol "
                       "indices are 0; raise uq.order");
  } else if (design.input_count() > 1) {
    c.warnings.emplace("uq.order",
                       "uq.order = 0 makes the surrogate a constant, so the Sobol indices are 0; raise uq.order");
  }
}

}  // namespace

void review_random_inputs(Case& c, const Model& model, const Decomposition& decomposition) {
  if (c.inputs.empty()) return;
  review_design(c, model.design());
  for (int input = 0; input < std::ssize(c.inputs) && model.design().samples() > 1; ++input) {
    const std::string key = "random." + c.inputs[input].name;
    // Each rank has the cautions of its own samples, and all must take part in the search or none.
    const bool reported = decomposition.world().any(c.warnings.contains(key) || c.known_unused.contains(key));
    if (reported || Influence(c, model, decomposition, input).found()) continue;
    const std::string fact =
        key + " has no effect, since its samples give the same parameters and initial state in every cell";
    if (const Entry* entry = c.document.find(key); entry != nullptr && entry->marked_unused) {
      console::info("note: " + fact);
      c.known_unused.insert(key);
    } else {
      c.warnings.emplace(key, fact + "; check the expressions that use it, or remove it");
    }
  }
}

}  // namespace skp
