#include "run/rehearsal.hpp"

#include "diagnostics/convergence.hpp"
#include "diagnostics/recorder.hpp"
#include "run/refinement.hpp"

namespace skp {
namespace {

/// In samples. An initial value costs about as much as ten steps of it.
double budget(const Problem& problem, const RecordShape& shape) {
  constexpr double always = 2e6, share = 0.003, overhead = 500, most = 8192;
  const Case& c = problem.description();
  const Model& model = problem.model();
  const double values = static_cast<double>(c.mesh.cells()) * model.plasma().distribution_size();
  const double steps = std::min(c.time.end / problem.first_step(), 1e4);
  return std::min({(always + share * values * steps * model.design().samples()) / (values + overhead), most,
                   rehearsal_values / shape.size()});
}

}  // namespace

std::optional<Gauges> rehearse(const Problem& problem, const RecordShape& shape, const Wanted& wanted) {
  const Model& original = problem.model();
  const Decomposition& decomposition = problem.decomposition();
  const Communicator &world = decomposition.world(), &members = decomposition.members();
  if (!original.starts_at_random() || original.design().samples() == 1) return {};
  const UqCase uq{.method = Method::adaptive,
                  .tolerance = problem.description().uq.tolerance / 3,
                  .max_samples = static_cast<int>(budget(problem, shape))};
  if (uq.max_samples < Sampler::first_samples(original.design().input_count(), uq.tolerance)) return {};

  Case c = problem.description();
  c.uq = uq;
  std::optional<Gauges> found;
  try {
    std::optional<Model> model;
    world.agree([&] { model.emplace(c).take_scheme_of(original); });
    Sampler sampler(c.inputs, uq);
    Records records(shape, uq.max_samples, 1);
    Recorder recorder(*model, decomposition, {}, records);
    Convergence convergence(*model, records, problem.survey().scales, 0);
    convergence.aim(wanted, 0, 0);
    Stepper stepper(*model, decomposition, problem.longest_step(), 1, nullptr);
    State state(*model, decomposition.local());
    for (int first = 0; first < model->members();) {
      survey_further(c, *model, decomposition, first);
      recorder.record_start(wanted, first, model->members(), [&](const Ensemble::Observers& observers) {
        // A failure is known at first only to the ranks that share that member.
        std::exception_ptr failure;
        try {
          for (int index = first + members.rank(); index < model->members(); index += members.size()) {
            stepper.initialize(state, model->member(index));
            stepper.observe(state, model->member(index), {}, *observers(0, 0));
          }
        } catch (const Error& error) {
          if (!error.on_every_rank()) throw;
          failure = std::current_exception();
        }
        world.agree([&] {
          if (failure) std::rethrow_exception(failure);
        });
      });
      first = model->members();
      refine_everywhere(sampler, convergence, problem.has_hidden_effect(), world);
      if (world.root())
        convergence.error(*(first == sampler.samples() ? sampler.bare_design() : model->shared_design()));
      found = convergence.gauges();
      world.agree([&] { model->adopt(sampler.bare_design()); });
    }
  } catch (const Error& error) {
    // A sample that the run itself does not take may be unphysical. What was known before it still holds.
    if (!error.on_every_rank() && world.size() > 1) throw;
  }
  return found;
}

}  // namespace skp
