#pragma once

#include <optional>

#include "solver/state.hpp"
#include "support/scratch_file.hpp"

namespace skp {

/// Holds a copy of a state while a step is taken that is then undone. A large one goes to a scratch file, so that
/// such steps do not double the memory.
class Stash {
 public:
  static constexpr double most_in_memory = 32e6;  ///< bytes

  Stash(std::size_t bytes, const fs::path& scratch_folder, int rank);

  void keep(const State& state);
  void restore(State& state) const;

 private:
  Buffer<double> memory_;
  std::optional<ScratchFile> file_;
};

}  // namespace skp
