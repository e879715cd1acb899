#pragma once

#include <optional>

#include "diagnostics/doubts.hpp"
#include "output/checkpoint.hpp"
#include "output/frames.hpp"
#include "output/tables.hpp"
#include "run/clock.hpp"
#include "run/problem.hpp"

namespace skp {

/// Judges what has been recorded at an output time, warns, and writes the tables and frames. All ranks call it.
class Results {
 public:
  Results(const Problem& problem, const Records& records);

  /// For a fixed design, once the initial state has been recorded.
  void rehearse_start(const Wanted& wanted);
  /// `kept` has the texts of a checkpoint.
  void open(const std::optional<OutputFolder>& folder, const std::map<std::string, std::string>& kept);
  bool is_open() const { return frames_.has_value(); }

  /// The frames' sums need the members in their order, which takes a visit of its own. A lone member is spared that:
  /// this returns an observer that serves `recorder` and the sums at once, for the next call of `write`.
  Observer* with_frames(Observer* recorder, const Wanted& wanted);

  /// Shows all members to an observer.
  using Show = std::function<void(Observer&)>;
  /// `round` is the one of the Records that led to the clock's time.
  void write(const Wanted& wanted, int round, const Clock& clock, const Show& show);
  void write_last_good(const Wanted& wanted, double time, const Show& show);
  void note_limiter(const Tally& tally);
  void check_health(const Health& health, double time);

  Convergence& convergence() { return convergence_; }
  Monitor& monitor() { return monitor_; }
  /// This and the next two are for the root alone.
  double estimated_error() const { return doubts_.estimated_error(); }
  void save(CheckpointNotes& notes);
  void close();
  void restore(const CheckpointNotes& notes);

 private:
  void write_frames(const Wanted& wanted, Verdicts verdicts, double time, const Show& show);

  const Problem& problem_;
  const Case& case_;
  const Model& model_;
  const Communicator& world_;
  const Records& records_;
  Monitor monitor_;
  Convergence convergence_;
  Doubts doubts_;
  std::vector<double> lost_variance_;
  std::optional<Tables> tables_;  ///< on the root
  std::optional<Frames> frames_;
  std::optional<FrameSums> sums_;
  std::optional<ObserverPair> pair_;
};

}  // namespace skp
