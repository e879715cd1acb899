#include "diagnostics/recorder.hpp"

#include "diagnostics/cell_values.hpp"
#include "diagnostics/plane_sums.hpp"
#include "solver/budget.hpp"

namespace skp {

Health Health::blank(int species) {
  const std::vector<double> zeros(2 * static_cast<std::size_t>(species));
  return {.scales = Scales(species), .edge_mass = zeros, .variance = zeros};
}

void Health::include(const Health& other) {
  scales.include(other.scales);
  gauss_error = std::max(gauss_error, other.gauss_error);
  std::ranges::transform(edge_mass, other.edge_mass, edge_mass.begin(), std::plus{});
  std::ranges::transform(oscillation, other.oscillation, oscillation.begin(), std::plus{});
  std::ranges::transform(variance, other.variance, variance.begin(), std::plus{});
}

void Health::include_ranks(const Communicator& ranks) {
  scales.include_ranks(ranks);
  ranks.max({&gauss_error, 1});
  ranks.max(lapses);
  ranks.sum(edge_mass);
  ranks.sum(oscillation);
  ranks.sum(variance);
}

/// Observes the members of one stepper.
class Recorder::Probe : public Observer {
 public:
  Probe(const Model& model, const Decomposition& decomposition, int threads, Records& records)
      : model_(model),
        local_(decomposition.local()),
        has_ledger_(decomposition.space().root() && records.shape.history.has_budget()),
        values_(model),
        inputs_(diagnostic_inputs(model)),
        planes_(model, local_),
        records_(records),
        species_(model.plasma().species_count()),
        integral_count_(records.shape.integrals),
        by_batch_(integral_count_ * local_.batches() * model.chaos().points()),
        by_thread_(threads, Health::blank(species_)) {
    for (const auto& total : model.physics().totals)
      total_inputs_.push_back(places_of(model.description(), total->quantities()));
    for (const std::vector<std::size_t>& inputs : inputs_) {
      for (const std::size_t value : inputs)
        diagnoses_f_ = diagnoses_f_ || values_.quantity_of(value).needs_distribution();
    }
  }

  Probe* aim(const Wanted& wanted, int round) {
    wanted_ = wanted;
    round_ = round;
    return this;
  }
  void hand_over(Health& health) {
    for (Health& part : by_thread_) health.include(std::exchange(part, Health::blank(species_)));
  }

  bool wants_distribution() const override { return wants_phase_spaces(); }
  bool wants_transport_moments() const override {
    return diagnoses_f_ || (wanted_.cells() && values_.needs_distribution());
  }
  bool wants_gauss_error() const override { return wanted_.health; }
  void observe(const BatchView& view) override {
    Scratch scratch(view.worker.workspace);
    const Layers values = values_.in(view, scratch);
    for (int q = 0; q < model_.chaos().points(); ++q) integrate(view, q, values[q]);
    if (wanted_.cells()) record_cells(view, values);
    if (wants_phase_spaces()) record_phase_spaces(view);
    if (wanted_.health) check_health(view);
  }
  void observe_stored(int species, const Pack* f, int real_lanes, Team::Worker& worker) override;
  void finish(const Member& member, std::span<double> ledger, double gauss_error) override;

 private:
  std::size_t cell_of(int batch, int lane) const {
    const std::size_t y = local_.first[1] + local_.y_of(batch);
    return y * model_.plasma().mesh.axis[0].cells + local_.first[0] + local_.x_of(batch, lane);
  }
  bool wants_phase_spaces() const { return wanted_.distribution && records_.shape.phase_spaces[0].size() > 0; }
  double* sums_of(int batch, int point) {
    return &by_batch_[(static_cast<std::size_t>(batch) * model_.chaos().points() + point) * integral_count_];
  }

  void integrate(const BatchView& view, int point, const Pack* values);
  void add_account(const Account& account, const Plasma& plasma, double* row) const;
  void record_cells(const BatchView& view, Layers values);
  void record_phase_spaces(const BatchView& view);
  void check_health(const BatchView& view);

  const Model& model_;
  Subdomain local_;
  bool has_ledger_;  ///< All ranks that share the mesh have the same, and one reports it.
  CellValues values_;
  std::vector<std::vector<std::size_t>> inputs_;  ///< of the diagnostics
  std::vector<std::vector<std::size_t>> total_inputs_;
  PlaneSums planes_;
  bool diagnoses_f_ = false;
  Records& records_;
  int species_;
  std::size_t integral_count_;
  Wanted wanted_;
  int round_ = 0;
  std::vector<double> by_batch_;  ///< by batch, point and integral
  std::vector<Health> by_thread_;
};

void Recorder::Probe::integrate(const BatchView& view, int point, const Pack* values) {
  const Physics& physics = *view.member.physics[point];
  const HistoryLayout& layout = records_.shape.history;
  const SpaceTime at = view.points.centres(view.instant.time);
  Scratch scratch(view.worker.workspace);
  const auto read = [&](const std::vector<std::size_t>& places) {
    const std::span<Pack> own = scratch.take(places.size());
    std::ranges::transform(places, own.begin(), [&](std::size_t place) { return values[place]; });
    return own;
  };
  double* sums = sums_of(view.batch, point);
  std::span<const Pack> state;
  for (std::size_t index = 0; index < total_inputs_.size(); ++index) {
    if (index == 0 || total_inputs_[index] != total_inputs_[index - 1]) state = read(total_inputs_[index]);
    sums[index] = local_.sum(physics.totals[index]->integrands(at, state)[0], view.batch);
  }
  for (int index = 0; index < std::ssize(inputs_); ++index) {
    double* own = sums + layout.integrals_of(index);
    for (const Pack& integrand :
         physics.diagnostics[index].call("integrands", &Diagnostic::integrands, at, read(inputs_[index])))
      *own++ = local_.sum(integrand, view.batch);
  }
  // The shown state leaves these two out.
  const double unit = physics.plasma.output_unit();
  const double oscillating = view.unresolved.empty() ? 0 : unit * local_.sum(view.unresolved[point].energy, view.batch);
  sums[kinetic_energy] += oscillating;
  sums[total_energy] += oscillating;
  if (layout.has_budget()) sums[layout.first_supply] = unit * local_.sum(view.step.work(point), view.batch);
}

void Recorder::Probe::add_account(const Account& account, const Plasma& plasma, double* row) const {
  const Case& c = model_.description();
  const HistoryLayout& layout = records_.shape.history;
  const double unit = plasma.output_unit();
  double* flux = row + layout.first_flux;
  for (int boundary = 0; boundary < std::ssize(c.boundaries); ++boundary) {
    for (int k = 0; k < 2 * species_ && c.boundaries[boundary].recorded(); ++k, ++flux) {
      for (int end = 0; end < 4; ++end) {
        if (c.ends[end] == boundary)
          *flux += (k % 2 == 0 ? 1 : unit) * account.flux(end, k / 2, static_cast<Account::Carried>(k % 2));
      }
    }
  }
  row[layout.first_supply] += unit * account.supplied_energy();
  for (int s = 0; s < species_; ++s)
    row[layout.first_supply + 1 + s] = unit * plasma.species[s].mass * account.supplied_particles(s);
  row[layout.turnover()] = unit * account.energy_turnover();
}

void Recorder::Probe::record_cells(const BatchView& view, Layers values) {
  const Subset& cells = records_.shape.cells;
  std::array<std::size_t, lanes> slots{};
  for (int lane = 0; lane < lanes; ++lane) {
    const std::size_t cell = cell_of(view.batch, lane), slot = cells.first_from(cell);
    const bool recorded = lane < local_.real_lanes(view.batch) && slot < cells.size() && cells.index_at(slot) == cell;
    slots[lane] = recorded ? slot : cells.size();
  }
  for (int q = 0; q < model_.chaos().points() && std::ranges::min(slots) < cells.size(); ++q) {
    double* row = records_.cells.row(view.member.first_sample + q);
    for (int lane = 0; lane < lanes; ++lane) {
      for (std::size_t value = 0; value < values_.size() && slots[lane] < cells.size(); ++value)
        row[value * cells.size() + slots[lane]] = values[q][value][lane];
    }
  }
}

void Recorder::Probe::record_phase_spaces(const BatchView& view) {
  planes_.add(view);
  for (int s = 0; s < species_; ++s) {
    const Species& species = model_.plasma().species[s];
    const Subset& points = records_.shape.phase_spaces[s];
    const std::size_t start = records_.shape.phase_space_start(s), velocities = species.grid.axis(0).cells;
    for (int lane = 0; lane < local_.real_lanes(view.batch); ++lane) {
      const std::size_t first = cell_of(view.batch, lane) * velocities;
      for (std::size_t slot = points.first_from(first), end = points.first_from(first + velocities); slot < end;
           ++slot) {
        const int vx = static_cast<int>(points.index_at(slot) - first);
        for (int q = 0; q < model_.chaos().points(); ++q)
          records_.phase_spaces.row(view.member.first_sample + q)[start + slot] = marginal(view, q, species, vx)[lane];
      }
    }
  }
}

void Recorder::Probe::check_health(const BatchView& view) {
  Health& health = by_thread_[view.worker.index];
  const int real = local_.real_lanes(view.batch);
  for (int q = 0; q < model_.chaos().points(); ++q) {
    health.scales.include(view.member.physics[q]->plasma, model_.tolerance, view.points.moments(q),
                          view.step.felt_fields(q), view.step.frequencies(q), real);
  }
  for (int q = 0; q < std::ssize(view.unresolved); ++q) {
    const Vector& electric = view.points.fields(q).electric;
    const Pack shown = 0.5 * std::pow(view.member.physics[q]->plasma.debye_length, 2) * dot(electric, electric);
    const double weight = std::abs(model_.design().weight(view.member.first_sample + q));
    for (int lane = 0; lane < real; ++lane) {
      health.oscillation[0] += weight * view.unresolved[q].oscillation[lane];
      health.oscillation[1] += weight * (view.unresolved[q].noise[lane] + shown[lane]);
    }
  }
  if (!model_.chaos().deterministic()) view.points.add_variance(health.variance);
  for (int s = 0; s < species_; ++s) {
    const std::span<double, 2> sums(&health.edge_mass[2 * static_cast<std::size_t>(s)], 2);
    const Mask kinetic = view.kinetic(s);
    for (int q = 0; q < model_.chaos().points() && view.gas.first != nullptr && !all(kinetic); ++q) {
      const Species& species = view.member.physics[q]->plasma.species[s];
      Moments gas = view.points.moments(q)[s];
      gas.density = where(kinetic, 0, gas.density);
      // The sums of f leave out the volume of a velocity cell.
      add_edge_mass(species, gas, model_.chaos().weight(q) / species.grid.cell_volume(), real, sums);
    }
  }
}

void Recorder::Probe::observe_stored(int species, const Pack* f, int real_lanes, Team::Worker& worker) {
  if (!wanted_.health) return;
  const std::span<double, 2> sums(&by_thread_[worker.index].edge_mass[2 * static_cast<std::size_t>(species)], 2);
  add_edge_mass(model_.plasma().species[species].grid, f, real_lanes, sums);
}

void Recorder::Probe::finish(const Member& member, std::span<double> ledger, double gauss_error) {
  by_thread_[0].gauss_error = std::max(by_thread_[0].gauss_error, gauss_error);
  const double volume = model_.plasma().mesh.cell_volume();
  const double* part = by_batch_.data();
  for (int batch = 0; batch < local_.batches(); ++batch) {
    for (int q = 0; q < model_.chaos().points(); ++q) {
      double* sums = records_.integrals.row(member.first_sample + q) + round_ * integral_count_;
      for (std::size_t index = 0; index < integral_count_; ++index) sums[index] += volume * *part++;
    }
  }
  for (std::size_t plane = 0; plane < member.physics[0]->planes.size() && wants_phase_spaces(); ++plane) {
    const Subset& entries = records_.shape.phase_spaces[species_ + plane];
    for (int q = 0; q < model_.chaos().points(); ++q) {
      const std::span<const double> f = planes_.sum(member, q, plane);
      double* row =
          records_.phase_spaces.row(member.first_sample + q) + records_.shape.phase_space_start(species_ + plane);
      for (std::size_t slot = 0; slot < entries.size(); ++slot) row[slot] = f[entries.index_at(slot)];
    }
  }
  for (int q = 0; q < model_.chaos().points() && has_ledger_; ++q) {
    add_account({ledger, static_cast<std::size_t>(species_), q}, member.physics[q]->plasma,
                records_.integrals.row(member.first_sample + q) + round_ * integral_count_);
  }
}

Recorder::Recorder(const Model& model, const Decomposition& decomposition, const Placement& placement, Records& records)
    : model_(model), decomposition_(decomposition), records_(records) {
  for (int k = 0; k < placement.steppers; ++k)
    probes_.push_back(std::make_unique<Probe>(model, decomposition, placement.threads_each, records));
}

Recorder::~Recorder() = default;

void Recorder::record(std::span<const Wanted> wanted, int first, int end,
                      const std::function<void(const Ensemble::Observers&)>& visit) {
  const Wanted& last = wanted.back();
  const auto for_each_table = [&](const auto& use) {
    const auto rows = [&](const SampleTable& table) {
      return table.rows(first * model_.chaos().points(), end * model_.chaos().points());
    };
    if (std::ranges::any_of(wanted, &Wanted::any)) use(rows(records_.integrals));
    if (last.cells()) use(rows(records_.cells));
    if (last.distribution) use(rows(records_.phase_spaces));
  };
  for_each_table([](std::span<double> rows) { std::ranges::fill(rows, 0.0); });
  visit([&](int stepper, int round) {
    return wanted[round].any() ? probes_[stepper]->aim(wanted[round], round) : nullptr;
  });
  for_each_table([&](std::span<double> rows) { decomposition_.world().sum_to_root(rows); });
  if (!model_.physics().diagnostics.empty())
    decomposition_.world().on_root([&] { finish_diagnostics(wanted, first, end); });
  if (!last.health) return;

  Health found = Health::blank(model_.plasma().species_count());
  for (const auto& probe : probes_) probe->hand_over(found);
  for (const auto& physics : model_.all_physics()) {
    for (std::size_t k = 0; k < found.lapses.size() && physics->collisions; ++k)
      found.lapses[k] = physics->collisions->has_lapsed(static_cast<Lapse>(k)) ? 1 : found.lapses[k];
  }
  found.include_ranks(decomposition_.world());
  if (first > 0) found.include(health_);
  health_ = found;
}

void Recorder::finish_diagnostics(std::span<const Wanted> wanted, int first, int end) const {
  const HistoryLayout& layout = records_.shape.history;
  for (int sample = first * model_.chaos().points(); sample < end * model_.chaos().points(); ++sample) {
    const std::vector<Chosen<Diagnostic>>& diagnostics = model_.physics(sample).diagnostics;
    for (int round = 0; round < std::ssize(wanted); ++round) {
      double* row = records_.integrals.row(sample) + round * layout.size();
      for (int index = 0; index < std::ssize(diagnostics) && wanted[round].any(); ++index) {
        std::array<double, Diagnostic::most_integrals> integrals{};
        std::copy_n(row + layout.integrals_of(index), integrals.size(), integrals.begin());
        row[layout.first_diagnostic + index] = diagnostics[index].call("value", &Diagnostic::value, integrals);
        if (!std::isfinite(row[layout.first_diagnostic + index]))
          diagnostics[index].reject("integrands or value", "a number");
      }
    }
  }
}

void Recorder::record_start(const Wanted& wanted, int first, int end,
                            const std::function<void(const Ensemble::Observers&)>& visit) {
  Wanted with_integrals = wanted;
  with_integrals.history = true;
  record({&with_integrals, 1}, first, end, visit);
  for (int sample = first * model_.chaos().points(); sample < end * model_.chaos().points(); ++sample)
    std::copy_n(records_.integrals.row(sample), records_.shape.integrals, records_.initial.row(sample));
}

}  // namespace skp
