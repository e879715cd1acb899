#pragma once

#include <functional>

#include "diagnostics/convergence.hpp"
#include "diagnostics/recorder.hpp"
#include "output/checkpoint.hpp"
#include "run/clock.hpp"
#include "run/problem.hpp"

namespace skp {

/// The root's sampler decides, and the others follow. If `explore`, it also looks for what no sample has shown.
void refine_everywhere(Sampler& sampler, Convergence& convergence, bool explore, const Communicator& world);

/// The adaptive method in a run. Before an output is written, it adds the samples that this needs, and takes them
/// through the steps that the others have taken:
///
///     first samples   o---o---o---o---o---o---o---o
///     added           o---o---o---o---o                 for the output at *
///     added later     o---o---o---o---o---o---o---o
///                                 *               *
class Refinement {
 public:
  Refinement(Problem& problem, Clock& clock, Ensemble& ensemble, Recorder& recorder, Convergence& convergence);

  /// Says whether to go on. It is told whether the ensemble is whole, so that a checkpoint can be written.
  using Attendant = std::function<bool(bool whole)>;

  /// The present members have been recorded. Returns false if the attendant stopped it, and can then be called again.
  bool refine(const Wanted& wanted, const Attendant& attendant);
  /// Whether it is still at work on the output of the present time.
  bool pending() const { return pending_; }

  void save(CheckpointNotes& notes) const;
  /// Returns how many members the checkpoint holds.
  int restore(const CheckpointNotes& notes);

 private:
  enum class Outcome { arrived, too_fast, stopped };

  void adopt(std::shared_ptr<const Design> design);
  bool catch_up(const Wanted& wanted, const Attendant& attendant);
  Outcome replay(int first, const Attendant& attendant);

  Problem& problem_;
  Clock& clock_;
  Ensemble& ensemble_;
  Recorder& recorder_;
  Convergence& convergence_;
  Sampler sampler_;
  StepLimit step_limit_;
  bool pending_ = false;
};

}  // namespace skp
