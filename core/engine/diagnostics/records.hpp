#pragma once

#include <span>
#include <vector>

#include "diagnostics/quantities.hpp"
#include "parallel/communicator.hpp"
#include "support/buffer.hpp"

namespace skp {

/// What to take from the state at one time. The history's integrals are always taken.
struct Wanted {
  bool history = false;
  bool fields = false;
  bool distribution = false;
  bool profile = false;
  bool health = false;

  bool cells() const { return fields || profile; }
  bool written() const { return history || cells() || distribution; }
  bool any() const { return written() || health; }
};

/// Some of `total` indices: one from each of `count` equal stretches, at a place that follows no row of a mesh.
struct Subset {
  double total = 0;
  double count = 0;

  std::size_t size() const { return static_cast<std::size_t>(count); }
  std::size_t index_at(std::size_t slot) const;
  /// The first slot whose index is this one or a later.
  std::size_t first_from(std::size_t index) const;
};

/// What is recorded of each sample. The error of a frame is judged from some of its values, which bounds the memory.
struct RecordShape {
  explicit RecordShape(const Case& c);

  /// The most rows of the history that are recorded before any is written.
  static constexpr int most_rounds = 32;

  HistoryLayout history;
  int integrals;  ///< all that it has
  int cell_values;
  Subset cells;                      ///< by y, then x; all of them in 1D, for the profile
  std::vector<Subset> phase_spaces;  ///< by species, each by cell and then vx; then the diagnostics' planes
  std::size_t phase_space_start(std::size_t species) const;
  /// The values in cells and phase spaces.
  double size() const;
};

/// A row of values for each sample. Rows that are never written take no memory.
class SampleTable {
 public:
  SampleTable(std::size_t width, std::size_t most_samples) : width_(width), values_(width * most_samples) {}

  double* row(int sample) const { return values_.data() + sample * width_; }
  std::span<double> rows(int first, int end) const { return {row(first), row(end)}; }
  /// One entry of the first samples. It holds until the next call.
  Values column(std::size_t entry, int samples) const;

 private:
  std::size_t width_;
  Buffer<double> values_;
  mutable std::vector<double> column_;
};

/// The output quantities at every sample. They are complete on the root.
struct Records {
  /// `rounds` times can be recorded at once, of which the last alone has more than the integrals.
  Records(const RecordShape& layout, int most_samples, int rounds);

  RecordShape shape;
  SampleTable initial;       ///< the integrals at the start
  SampleTable integrals;     ///< by round, then integral
  SampleTable cells;         ///< by value, then slot
  SampleTable phase_spaces;  ///< by species, then slot
};

}  // namespace skp
