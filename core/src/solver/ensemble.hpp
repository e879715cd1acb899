#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "solver/stepper.hpp"
#include "support/scratch_file.hpp"

namespace skp {

/// How a rank holds its members, and shares them among its threads.
struct Staffing {
  int resident = 1;  ///< members in memory at once; the others wait in a scratch file
  int steppers = 1;  ///< members that advance side by side
  int threads_each = 1;

  static Staffing choose(double members, double bytes_each, double memory, int threads, bool mesh_is_split);
};

/// Some equal steps, which every member takes before any goes further. If there are none, `first` is the one before.
struct Round {
  Step first;
  int steps = 1;
  double full_dt = 0;    ///< the length of the run's steps at this time
  double end = 0;        ///< the time that it reaches
  bool measure = false;  ///< in the last of them
  bool aside = false;    ///< a short step that serves an output, and is then undone
};

/// This rank's members. They all keep the same time, so statistics and checkpoints exist at any output time, however
/// many members there are and however few fit in memory.
class Ensemble {
 public:
  Ensemble(const Model& model, const Decomposition& decomposition, const Staffing& staffing, double longest_step,
           const fs::path& scratch_folder);

  /// Whether members have to be read back for each round, which makes long rounds cheaper.
  bool swaps() const { return scratch_.has_value(); }
  /// After the members' last use.
  void close_scratch_file() {
    if (scratch_) scratch_->close();
  }

  void initialize();
  /// If an observer is given, it then sees every member. A failed solution throws on all ranks.
  void advance(const Round& round, Observer* observer);
  void observe_last_good(Observer& observer);
  void start_afresh(const Stepper::Moment& moment);

  enum class Access { read, modify, overwrite };
  /// Calls `visit(state, member index)` for each of this rank's members in turn.
  void for_each(Access access, const std::function<void(State&, int)>& visit);

  /// The scales that the last measuring step found, over all ranks. Also updates `tally()`.
  const Scales& collect();
  /// This rank's.
  const Tally& tally() const { return tally_; }

 private:
  /// Runs `parallel(stepper, state, member)` and then `in_order` for each member, and reports the first failed
  /// solution. If `undo`, each state is afterwards as it was.
  template <class Parallel, class InOrder>
  void process(Access access, bool undo, Parallel&& parallel, InOrder&& in_order);
  void transfer(State& state, std::size_t position, bool to_file);

  const Model& model_;
  const Decomposition& decomposition_;
  std::vector<int> members_;
  std::vector<State> states_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  std::vector<std::string> failures_;  ///< by resident state
  Team team_;
  std::optional<ScratchFile> scratch_;
  Scales scales_;
  Tally tally_;
};

}  // namespace skp
