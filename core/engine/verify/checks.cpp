#include "verify/checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <map>

#include "parallel/team.hpp"
#include "skp/moments.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

class TrialParameters : public Parameters {
 public:
  TrialParameters(const Description& description, std::size_t choice, const std::set<std::string>& demanded) {
    for (Parameter parameter : description.parameters) {
      parameter.required = parameter.required || demanded.contains(parameter.name);
      if (!parameter.name.starts_with("<species>")) {
        add(parameter, choice);
        continue;
      }
      // Per-species keys are optional as a rule; a Maxwellian's are what every such component can be expected to take.
      const std::string key = parameter.name.substr(parameter.name.find('.'));
      parameter.required = parameter.required || key == ".density" || key == ".temperature";
      for (const std::string species : {"electron", "ion"}) {
        parameter.name = species + key;
        add(parameter, choice);
      }
    }
  }

  bool has(const std::string& name) const override { return numbers_.contains(name) || texts_.contains(name); }
  double real(const std::string& name) const override { return look_up(numbers_, name); }
  std::string text(const std::string& name) const override { return look_up(texts_, name); }
  Profile profile(const std::string& name) const override {
    return [value = real(name)](const Position&) { return value; };
  }
  /// A default is a list too.
  std::vector<std::string> texts(const std::string& name) const override { return split(text(name), ','); }
  /// Two rows of a constant.
  DataTable data_table(const std::string& name) const override {
    std::vector<std::vector<double>> columns(look_up(columns_, name), {real(name), real(name)});
    columns.at(0) = {0, 1};
    return DataTable(columns);
  }
  /// A column of numbers.
  std::string contents(const std::string& /*name*/) const override {
    std::string text;
    for (int k = 0; k < 400; ++k) text += fmt::format("{}\n", 1 + std::pow(k / 400.0, 1.5));
    return text;
  }

 private:
  template <class Value>
  static Value look_up(const std::map<std::string, Value>& values, const std::string& name) {
    if (!values.contains(name))
      throw std::logic_error("it asked for '" + name + "', which is not declared with that type, or is optional");
    return values.at(name);
  }

  void add(const Parameter& parameter, std::size_t choice) {
    if (parameter.columns > 0) columns_[parameter.name] = parameter.columns;
    if (const auto* number = std::get_if<double>(&parameter.default_value)) {
      numbers_[parameter.name] = *number;
    } else if (std::holds_alternative<std::monostate>(parameter.default_value) && !parameter.required) {
      return;
    } else if (parameter.type == Parameter::Type::list) {
      const auto* given = std::get_if<std::string>(&parameter.default_value);
      texts_[parameter.name] = given != nullptr ? *given : parameter.choices.empty() ? "1" : parameter.choices[0];
      std::erase_if(texts_[parameter.name], [](char c) { return c == '[' || c == ']' || c == ' '; });
    } else if (parameter.type == Parameter::Type::text || parameter.type == Parameter::Type::file) {
      const auto* given = std::get_if<std::string>(&parameter.default_value);
      texts_[parameter.name] = given != nullptr                    ? *given
                               : choice < parameter.choices.size() ? parameter.choices[choice]
                               : named_species_++ % 2 == 0         ? "electron"
                                                           : "ion";  // A required text most often names a species.
    } else {
      const double plain = parameter.type == Parameter::Type::integer || parameter.name.ends_with("upper") ? 2 : 0.5;
      const bool inside = plain > parameter.minimum && plain <= parameter.maximum;
      const bool bounded = std::isfinite(parameter.maximum - parameter.minimum);
      numbers_[parameter.name] = inside    ? plain
                                 : bounded ? (parameter.minimum + parameter.maximum) / 2
                                           : std::clamp(plain, parameter.minimum + 1, parameter.maximum);
    }
  }

  std::map<std::string, double> numbers_;
  std::map<std::string, std::string> texts_;
  std::map<std::string, int> columns_;
  int named_species_ = 0;
};

Pack lane_numbers() {
  Pack numbers;
  for (int lane = 0; lane < lanes; ++lane) numbers[lane] = lane;
  return numbers;
}

Moments within_dof(Moments moments, const VelocityGrid& grid) {
  for (int axis = grid.dof(); axis < 3; ++axis) moments.velocity[axis] = 0;
  return moments;
}

}  // namespace

double largest(const Pack& values) {
  double result = 0;
  for (const double value : values.lane) result = worse(result, std::abs(value));
  return result;
}

double difference(std::span<const Pack> a, std::span<const Pack> b) {
  double defect = 0, scale = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    defect = worse(defect, largest(a[k] - b[k]));
    scale = worse(scale, largest(b[k]));
  }
  return defect == 0 ? 0 : defect / scale;
}

double thread_defect(const std::function<std::vector<Pack>(double)>& run) {
  const auto flushed = [&](double phase) {
    flush_denormals();
    return run(phase);
  };
  const std::array alone{flushed(0), flushed(1)};
  std::future<std::vector<Pack>> other = std::async(std::launch::async, flushed, 1);
  const std::vector<Pack> own = flushed(0);
  return worse(difference(own, alone[0]), difference(other.get(), alone[1]));
}

void Checks::check(const std::string& name, double limit, const std::function<double()>& defect) {
  std::string outcome;
  bool passed = false;
  std::fflush(stdout);  // The checks so far show where a crash came.
  try {
    const double measured = blaming(provider_.name(), "a check", ExitStatus::bad_input, defect);
    passed = measured <= limit;
    outcome = std::isfinite(measured) ? fmt::format("defect {:.1e}, limit {:.2g}", measured, limit)
                                      : "the result is not finite (NaN or infinity)";
  } catch (const Error& error) {
    outcome = std::string("exception: ") + error.what();
  }
  fmt::print("  {}  {:56}{}\n", passed ? "pass" : "FAIL", name, printable(outcome));
  if (!passed) failed_.push_back(name);
}

void Checks::skip(const std::string& name, const std::string& reason) { fmt::print("  skip  {:56}{}\n", name, reason); }

std::unique_ptr<Parameters> Checks::trial_parameters(std::size_t choice, const std::set<std::string>& demanded) const {
  return std::make_unique<TrialParameters>(provider_.describe(), choice, demanded);
}

Plasma trial_plasma(int axes, int dof, int dimensions) {
  Plasma plasma{.mesh = {dimensions, {}}, .species = {}, .light_speed = 2};
  for (int axis = 0; axis < dimensions; ++axis) plasma.mesh.axis[axis] = {{0, 4, 16}};
  const int cells = std::array{64, 32, 20}[axes - 1];
  for (const double mass : {1.0, 4.0}) {
    const double edge = 6.5 / std::sqrt(mass);
    const VelocityGrid grid(std::vector<Axis>(axes, {-edge, edge, cells}), dof);
    plasma.species.push_back(
        {mass == 1 ? "electron" : "ion", mass, mass == 1 ? -1.0 : 1.0, grid, mass == 1 ? 0 : grid.size()});
  }
  return plasma;
}

TrialBatch::TrialBatch(const Plasma& system) : plasma(system), values(system.distribution_size(), 0.0) {
  for (const Species& species : system.species) f.push_back(distribution_of(species, values.data()));
}

void TrialBatch::fill_with_beams(double phase) {
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Species& species = plasma.species[s];
    const Pack angle = lane_numbers() + phase + s;
    const double speed = 1 / std::sqrt(species.mass);
    const Moments slow{
        1 + 0.3 * sin(angle), {-0.4 * speed, 0.3 * speed * cos(angle), 0.1 * speed}, 0.7 + 0.1 * cos(2 * angle)};
    const Moments fast{slow.density, {speed * (1.2 + 0.2 * sin(3 * angle)), -0.6 * speed, 0.4 * speed}, 0.6 + 0.3 * s};
    maxwellian(species, within_dof(slow, species.grid), f[s], workspace);
    relax(species, within_dof(fast, species.grid), 0.7, f[s], workspace);
  }
}

void TrialBatch::fill_with_equilibrium() {
  const Pack angle = lane_numbers();
  for (int s = 0; s < plasma.species_count(); ++s) {
    const Moments state{1 + 0.3 * sin(angle + s), {0.2 * cos(angle), 0.1, -0.15}, 0.8 + 0.1 * sin(2 * angle)};
    maxwellian(plasma.species[s], within_dof(state, plasma.species[s].grid), f[s], workspace);
  }
}

std::vector<Moments> TrialBatch::moments() const {
  std::vector<Moments> all(f.size());
  for (int s = 0; s < plasma.species_count(); ++s) all[s] = moments_of(plasma.species[s], f[s]);
  return all;
}

void verify_plugin(const std::filesystem::path& file) {
  Registry registry;
  if (!std::filesystem::exists(file)) throw bad_input("cannot verify " + file.string() + ": there is no such file");
  if (!registry.add_file(file)) throw bad_input(file.string() + " is not an skp plugin: it has no SKP_PLUGIN line");
  constexpr std::array by_kind{
      check_flux,          check_collision_model,    check_field_solver, check_basis,     check_initial_condition,
      check_output_writer, check_boundary_condition, check_source,       check_diagnostic};
  std::string failures;
  for (const Provider* provider : registry.providers()) {
    fmt::print("{} ({}, version {})\n", provider->name(), kind_name(provider->kind()), provider->version());
    Checks checks(*provider);
    blaming(provider->name(), "", ExitStatus::bad_input, [&] { by_kind[static_cast<int>(provider->kind())](checks); });
    if (checks.failures() > 0)
      failures += fmt::format("\n  component '{}' failed: {}", provider->name(), join(checks.failed(), "; "));
  }
  std::fflush(stdout);
  if (!failures.empty()) throw bad_input(file.string() + " does not conform:" + failures);
  fmt::print("Every check passed.\n");
}

}  // namespace skp
