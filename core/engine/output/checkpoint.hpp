#pragma once

#include <optional>
#include <string>

#include "modules/array_files.hpp"
#include "solver/ensemble.hpp"

namespace skp {

/// The checkpoints in an output folder. They are HDF5 files whose arrays cover the whole mesh and every member, so
/// any number of ranks can read them. docs/formats.md gives the format.
class Checkpoints {
 public:
  static constexpr int format = 3;

  explicit Checkpoints(const fs::path& output_folder) : folder_(output_folder / "checkpoint") {}

  /// Loads the library that writes them, so that a fault in it shows before a run and not after.
  static void prepare();

  /// The newest whose checksum holds, with a warning for each that is newer. Empty if there is none at all; throws
  /// if there are some and all are damaged.
  std::optional<fs::path> newest_whole() const;

  static CheckpointNotes read_notes(const fs::path& file);
  /// Overwrites the state of this rank's members.
  static void read_state(const fs::path& file, Ensemble& ensemble, const Model& model);

  /// All ranks call it; the root's notes are stored. Keeps the one before, and removes the others.
  fs::path write(long step, const CheckpointNotes& notes, Ensemble& ensemble, const Model& model,
                 const Decomposition& decomposition) const;

  /// Removes those that are newer than the one that a restart takes.
  void remove_after(const fs::path& file) const;

 private:
  fs::path folder_;
};

}  // namespace skp
