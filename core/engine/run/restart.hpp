#pragma once

#include "output/checkpoint.hpp"

namespace skp {

struct Restart {
  fs::path file;
  CheckpointNotes notes;
};

/// Adds the case, and the keys that a restart may not change.
void note_case(const Case& c, CheckpointNotes& notes);

/// The limiter's counts.
void note_tally(const Tally& tally, CheckpointNotes& notes);
Tally read_tally(const CheckpointNotes& notes);

/// Reads a checkpoint's notes, and refuses a case that differs in physics or grids, naming the keys.
Restart read_restart(const fs::path& file, const Case& c);

/// Whether the folder's case.toml is this case, or was never written. Starting afresh there then loses nothing.
bool died_running_same_case(const Case& c, const fs::path& folder);

}  // namespace skp
