#include "diagnostics/doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "diagnostics/quantities.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

constexpr double most_unassigned = 0.08;  // docs/uncertainty.md states it.

std::string listed(const std::string& lines) {
  constexpr std::size_t most = 4;
  std::vector<std::string> names = split(lines, '\n');
  const std::string last = names.size() > most ? fmt::format("{} more", names.size() + 1 - most) : names.back();
  names.resize(std::min(names.size(), most) - 1);
  return names.empty() ? last : join(names) + " and " + last;
}

std::string percent(double share) { return share >= 0.995 ? "100%" : fmt::format("{:.2g}%", 100 * share); }

/// Sums over ranks leave their mark on the last digits.
double to_three_digits(double value) { return std::stod(fmt::format("{:.2e}", std::min(value, 1.0))); }

}  // namespace

Doubts::Doubts(const Case& c, const Model& model, Monitor& monitor)
    : case_(c),
      model_(model),
      monitor_(monitor),
      has_spread_(model.design().samples() > 1 && (c.uq.method != Method::galerkin || c.uq.order > 0)),
      estimated_error_(has_spread_ || c.inputs.empty() ? 0 : 1) {
  for (const auto& [kind, message] : c.warnings) {
    if (kind.starts_with("unseen ")) estimated_error_ = 1;
  }
}

std::string Doubts::remedy() const {
  const std::array<std::string, 4> keys{"uq.order and uq.points", "uq.points", "uq.level", "uq.samples"};
  if (case_.uq.method != Method::adaptive)
    return "use uq.method = \"adaptive\", or raise " + keys[static_cast<int>(case_.uq.method)];
  if (model_.design().samples() <= case_.uq.max_samples - 8)
    return "no further sample can lower it, so raise uq.tolerance, or use uq.method = \"quasi-monte-carlo\"";
  return fmt::format("uq.max_samples = {} stopped the sampling, so run again with more", case_.uq.max_samples);
}

const Doubts::Doubt& Doubts::add(const std::string& kind, const std::string& name, double error, double time) {
  Doubt& doubt = doubts_.try_emplace(kind, Doubt{time}).first->second;
  if (std::ranges::count(split(doubt.names, '\n'), name) == 0) doubt.names += name + "\n";
  doubt.worst = std::max(doubt.worst, error);
  return doubt;
}

double Doubts::check(const Convergence& convergence, const Wanted& wanted, double time) {
  if (!has_spread_) return estimated_error_;
  constexpr std::array kinds{"convergence", "convergence in cells", "convergence in phase space"};
  std::vector<const Gauge*> gauges = convergence.judged();
  std::ranges::stable_sort(gauges, std::greater{}, [](const Gauge* gauge) { return to_three_digits(gauge->error); });
  std::map<std::string, std::string> messages;
  double of_row = 0;
  for (const Gauge* gauge : gauges) {
    const double error = to_three_digits(gauge->error);
    estimated_error_ = std::max(estimated_error_, error);
    if (gauge->kind == Gauge::history) of_row = std::max(of_row, error);
    if (gauge->error <= case_.uq.tolerance) continue;
    const Doubt& doubt = add(kinds[gauge->kind], gauge->name, error, time);
    messages[kinds[gauge->kind]] = fmt::format(
        "the statistics have not converged: from t = {:.4g} on, the mean and deviation of {} should not be trusted, "
        "since their estimated error reaches {} of the deviation (uq.tolerance is {}); {}",
        doubt.since, listed(doubt.names), percent(doubt.worst), percent(case_.uq.tolerance), remedy());
  }
  for (const auto& [kind, message] : messages) monitor_.warn_or_revise(kind, message);

  for (const Gauge* gauge : gauges) {
    const bool has_indices = gauge->kind == Gauge::history || (gauge->kind == Gauge::cells && wanted.fields);
    if (case_.inputs.size() > 1 && has_indices) check_indices(convergence, *gauge, time);
  }
  return of_row;
}

/// An index is a share of the variance that the modes hold, so it can be wrong by the share that they miss.
void Doubts::check_indices(const Convergence& convergence, const Gauge& gauge, double time) {
  if (gauge.deviation <= gauge.noise) return;
  constexpr double most_entries = 64;
  const Design& design = model_.design();
  const auto modes = static_cast<std::size_t>(
      gauge.kind == Gauge::history ? design.modes() : modes_in_frames(case_, design.written_modes(), design.modes()));
  const auto count = static_cast<double>(gauge.count);
  const Subset entries{count, std::min(count, most_entries)};
  std::vector<double> coefficients;
  double missed = 0, variance = 0;
  for (std::size_t slot = 0; slot < entries.size(); ++slot) {
    const std::size_t entry = entries.index_at(slot);
    if (gauge.estimates[entry].deviation() <= gauge.noise) continue;
    const Values values = convergence.values(gauge, entry);
    design.project(values, coefficients);
    missed += design.unassigned_variance(values, coefficients);
    for (const double coefficient : Values(coefficients).subspan(modes)) missed += coefficient * coefficient;
    variance += gauge.estimates[entry].variance;
  }
  const double share = missed / std::max(variance, entries.count * std::pow(convergence.yardstick(gauge), 2));
  if (share <= most_unassigned) return;
  const Doubt& doubt = add("indices", gauge.name, share, time);
  monitor_.warn_or_revise(
      "indices",
      fmt::format("from t = {:.4g} on, the Sobol indices of {} are rough, since the surrogate misses up to {} "
                  "of the variance; {}",
                  doubt.since, listed(doubt.names), percent(doubt.worst),
                  case_.uq.method == Method::adaptive
                      ? "with a response so far from a polynomial, use them only to rank the inputs"
                      : remedy()));
}

void Doubts::check_limiter(std::span<const double> lost, std::span<const double> left, double time) {
  for (std::size_t k = 0; k < lost.size(); ++k) {
    const double error = lost[k] > 0 ? to_three_digits(1 - std::sqrt(left[k] / (left[k] + lost[k]))) : 0;
    estimated_error_ = std::max(estimated_error_, error);
    if (error <= case_.uq.tolerance) continue;
    const Doubt& doubt = add("limiter", "'" + case_.species[k / 2].name + "'", error, time);
    monitor_.warn_or_revise(
        "limiter", fmt::format("from t = {:.4g} on, the deviations of {} should not be trusted, since the Galerkin "
                               "limiter has taken up to {} of them to keep every point physical; use uq.method = "
                               "\"adaptive\"",
                               doubt.since, listed(doubt.names), percent(doubt.worst)));
  }
}

void Doubts::save(std::map<std::string, std::string>& texts, std::map<std::string, double>& numbers) const {
  numbers["estimated_error"] = estimated_error_;
  for (const auto& [kind, doubt] : doubts_) {
    texts["doubt " + kind] = doubt.names;
    numbers["start of doubt " + kind] = doubt.since;
    numbers["worst of doubt " + kind] = doubt.worst;
  }
}

void Doubts::restore(const std::map<std::string, std::string>& texts, const std::map<std::string, double>& numbers) {
  if (numbers.contains("estimated_error")) estimated_error_ = numbers.at("estimated_error");
  const std::string prefix = "doubt ";
  for (const auto& [name, names] : texts) {
    if (name.starts_with(prefix))
      doubts_[name.substr(prefix.size())] = {numbers.at("start of " + name), numbers.at("worst of " + name), names};
  }
}

}  // namespace skp
