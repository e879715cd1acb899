#include "solver/stash.hpp"

namespace skp {

Stash::Stash(std::size_t bytes, const fs::path& scratch_folder, int rank) {
  if (static_cast<double>(bytes) <= most_in_memory) {
    memory_ = Buffer<double>(bytes / sizeof(double));
  } else {
    file_.emplace(scratch_folder, rank, 1, bytes);
  }
}

void Stash::keep(const State& state) {
  if (file_) return file_->write(0, state.parts());
  double* next = memory_.data();
  for (const std::span<double> part : state.parts()) next = std::copy(part.begin(), part.end(), next);
}

void Stash::restore(State& state) const {
  if (file_) return file_->read(0, state.parts());
  const double* next = memory_.data();
  for (const std::span<double> part : state.parts()) {
    std::copy_n(next, part.size(), part.begin());
    next += part.size();
  }
}

}  // namespace skp
