#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "solver/stepper.hpp"
#include "support/scratch_file.hpp"

namespace skp {

/// How a rank holds its members, and shares them among its threads.
struct Placement {
  int kept = 1;      ///< so many members stay in memory; the others wait in a scratch file
  int steppers = 1;  ///< members that advance side by side
  int threads_each = 1;

  /// The ensemble starts with `members`, and may grow to `most`.
  static Placement choose(double members, double most, double bytes_each, double memory, int threads,
                          bool mesh_is_split);
};

/// Some equal steps. If there are none, `first` is the one before.
struct Round {
  Step first;
  int steps = 1;
  double full_dt = 0;    ///< the length of the run's steps at this time
  double end = 0;        ///< the time that it reaches
  bool measure = false;  ///< in the last of them
  bool aside = false;    ///< a short step that serves an output, and is then undone

  bool moves() const { return steps > 0 && !aside; }
};

/// This rank's members. They all keep the same time, so statistics and checkpoints exist at any output time, however
/// many members there are and however few fit in memory. A failed solution throws on all ranks.
class Ensemble {
 public:
  /// Who is to see a stepper's member after a round, if anyone. Steppers ask at the same time.
  using Observers = std::function<Observer*(int stepper, int round)>;

  /// It starts with no members.
  Ensemble(const Model& model, const Decomposition& decomposition, const Placement& placement, double longest_step,
           fs::path scratch_folder);

  /// On all ranks together.
  int size() const { return size_; }
  /// Whether members have to be read back for each visit, which makes long ones cheaper.
  bool swaps() const { return size_ > static_cast<long>(kept_) * decomposition_.members().size(); }
  /// Makes room for so many members. It does not communicate.
  void reserve(int members);
  /// Adds members at the initial state until there are so many, and shows each to the observer of stepper 0.
  void enlist(int members, const Observers& observers);
  /// Keeps the first members alone.
  void truncate(int members) { size_ = members; }
  /// After the members' last use.
  void close_scratch_file() {
    if (scratch_) scratch_->close();
  }

  /// Takes each member from `first` on through all of the rounds.
  void advance(std::span<const Round> rounds, const Observers& observers, int first = 0);
  /// Shows the members to one observer in their order, after a round that leaves them as they are.
  void show(const Round& round, Observer& observer);
  void show_last_good(const Instant& instant, Observer& observer);
  void start_afresh(const Instant& instant);

  enum class Access { read, modify };
  /// Calls `visit(state, member index)` for each of this rank's members in turn.
  void for_each(Access access, const std::function<void(State&, int)>& visit);

  /// The scales that the last measuring step found, over all ranks. Also updates `tally()`.
  const Scales& collect();
  /// This rank's.
  const Tally& tally() const { return tally_; }

 private:
  /// How many of the first members are this rank's, and the member at such a position.
  int count_of(int members) const;
  int member_at(int position) const;
  /// A member that waits in the file passes through a stepper's own state.
  State& state_at(int position, int stepper);
  State& load(int position, int stepper);
  void store(int position, int stepper);
  void take_round(Stepper& stepper, State& state, const Member& member, const Round& round, bool keep_last_good);
  /// Runs work on a member, and notes a failed solution. The others go on, so that all have the same last good state.
  void guarded(int position, const std::function<void()>& work);
  void raise_failure();

  const Model& model_;
  const Decomposition& decomposition_;
  fs::path scratch_folder_;
  int kept_;
  int size_ = 0;
  std::deque<State> states_, passing_;
  std::vector<std::unique_ptr<Stepper>> steppers_;
  std::map<int, std::string> failures_;  ///< by position
  std::mutex failing_;
  Team team_;
  std::optional<Stash> scratch_;
  Scales scales_;
  Tally tally_;
};

}  // namespace skp
