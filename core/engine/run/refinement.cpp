#include "run/refinement.hpp"

#include <fmt/format.h>

#include "support/console.hpp"

namespace skp {

void refine_everywhere(Sampler& sampler, Convergence& convergence, bool explore, const Communicator& world) {
  const std::size_t known = sampler.log().size();
  std::string news;
  world.on_root([&] {
    const bool several = sampler.bare_design()->input_count() > 1;
    if (!sampler.refine(convergence) && explore && (several || !convergence.varies())) sampler.explore();
    news = sampler.log().substr(known);
  });
  world.broadcast(news);
  if (!world.root()) sampler.repeat(news);
}

Refinement::Refinement(Problem& problem, Clock& clock, Ensemble& ensemble, Recorder& recorder, Convergence& convergence)
    : problem_(problem),
      clock_(clock),
      ensemble_(ensemble),
      recorder_(recorder),
      convergence_(convergence),
      sampler_(problem.description().inputs, problem.description().uq),
      step_limit_(problem.description().time, problem.model()) {}

void Refinement::adopt(std::shared_ptr<const Design> design) {
  const int before = problem_.model().members();
  const double longest_step = problem_.adopt(std::move(design));
  if (problem_.model().members() == before) return;
  problem_.decomposition().world().agree([&] { ensemble_.reserve(problem_.model().members()); });
  if (clock_.shorten_steps(longest_step)) ensemble_.truncate(0);
}

bool Refinement::refine(const Wanted& wanted, const Attendant& attendant) {
  pending_ = true;
  while (catch_up(wanted, attendant)) {
    refine_everywhere(sampler_, convergence_, problem_.has_hidden_effect(), problem_.decomposition().world());
    const bool enough = sampler_.samples() == ensemble_.size();
    adopt(enough ? sampler_.design() : sampler_.bare_design());
    pending_ = !enough;
    if (enough) return true;
    console::detail(fmt::format("t = {:.6g}: {} samples", clock_.time(), sampler_.samples()));
  }
  return false;
}

/// A few members at a time, so that a stop loses little.
bool Refinement::catch_up(const Wanted& wanted, const Attendant& attendant) {
  const Model& model = problem_.model();
  const double work = static_cast<double>(model.plasma().mesh.cells()) * model.plasma().distribution_size() *
                      static_cast<double>(clock_.step() + 10);
  const int at_once = problem_.footprint().placement.steppers * problem_.decomposition().members().size() *
                      static_cast<int>(std::clamp(1e8 / work, 1.0, 64.0));
  while (ensemble_.size() < model.members()) {
    const int first = ensemble_.size(), end = std::min(first + at_once, model.members());
    recorder_.record_start({}, first, end, [&](const auto& observers) { ensemble_.enlist(end, observers); });
    const Outcome outcome = replay(first, attendant);
    if (outcome != Outcome::arrived) ensemble_.truncate(outcome == Outcome::stopped ? first : 0);
    if (outcome == Outcome::stopped) return false;
    if (outcome == Outcome::too_fast) continue;
    const Round last = clock_.to_present();
    recorder_.record({&wanted, 1}, first, end, [&](const auto& observers) {
      ensemble_.advance({&last, 1}, observers, first);
    });
    if (!attendant(true)) return false;
  }
  return true;
}

/// If a new member needs shorter steps than were taken, all start again with those. Steps that differed between samples
/// would put jumps into the response.
Refinement::Outcome Refinement::replay(int first, const Attendant& attendant) {
  long step = 0;
  while (const std::optional<Round> round = clock_.past_round(step)) {
    step += round->steps;
    ensemble_.advance(
        {&*round, 1}, [](int, int) { return nullptr; }, first);
    if (round->measure) {
      const double limit = step_limit_(ensemble_.collect());
      require_no_collapse(limit, problem_.longest_step(), round->end);
      if (clock_.shorten_steps_after(step, limit)) return Outcome::too_fast;
    }
    if (!attendant(false)) return Outcome::stopped;
  }
  return Outcome::arrived;
}

void Refinement::save(CheckpointNotes& notes) const {
  notes.texts["samples"] = sampler_.log();
  notes.texts["steps"] = clock_.past_text();
  notes.numbers["members"] = ensemble_.size();
  notes.numbers["output_pending"] = pending_ ? 1 : 0;
}

int Refinement::restore(const CheckpointNotes& notes) {
  sampler_.repeat(notes.texts.at("samples"));
  clock_.restore_past(notes.texts.at("steps"));
  pending_ = notes.numbers.at("output_pending") > 0;
  adopt(sampler_.design());
  return static_cast<int>(notes.numbers.at("members"));
}

}  // namespace skp
