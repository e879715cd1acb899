#pragma once

#include <optional>

#include "solver/state.hpp"
#include "support/scratch_file.hpp"

namespace skp {

/// Holds copies of states: of members that do not fit in memory, or of one while a step is taken that is then undone.
/// What is large goes to a scratch file, so that such a step does not double the memory. A fluid's f is left out.
class Stash {
 public:
  static constexpr double most_in_memory = 32e6;  ///< bytes

  enum class Use { one_state, many_states };
  Stash(const Model& model, const State& like, Use use, const fs::path& scratch_folder, int rank);

  /// Makes room for so many.
  void grow(std::size_t states);
  /// Threads may use different places at once. A `team` shares the copying in memory.
  void keep(const State& state, std::size_t place, Team* team = nullptr);
  void restore(State& state, std::size_t place, Team* team = nullptr) const;
  void close();

 private:
  struct Shelf {
    void keep(std::size_t place, std::span<const std::span<double>> parts, Team* team);
    void restore(std::size_t place, std::span<const std::span<double>> parts, Team* team) const;

    Buffer<double> memory;
    std::optional<ScratchFile> file;
  };

  std::size_t parts_;  ///< of a State
  Shelf rest_, f_;
};

}  // namespace skp
