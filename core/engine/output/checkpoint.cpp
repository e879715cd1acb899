#include "output/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <bit>

#include "output/inventory.hpp"
#include "support/console.hpp"
#include "support/modules.hpp"

namespace skp {
namespace {

const ArrayFiles& hdf5() {
  static const auto* const loaded = static_cast<const ArrayFiles*>(load_module("skp-hdf5"));
  return *loaded;
}

/// HDF5 leaves the start of the file to its user. It holds a line with the checksum of all the rest, so damage is
/// found before the library reads any of it.
constexpr std::size_t header_size = 512;

std::string header_for(const File& file) {
  const std::size_t size = file.size();
  std::vector<unsigned char> block(1 << 18);
  uLong checksum = crc32(0, nullptr, 0);
  for (std::size_t offset = header_size; offset < size; offset += block.size()) {
    const std::size_t count = std::min(block.size(), size - offset);
    file.read_at(offset, block.data(), count);
    checksum = crc32_z(checksum, block.data(), count);
  }
  std::string header = fmt::format("skp checkpoint, {} bytes, crc32 {:08x}\n", size, checksum);
  header.resize(header_size, '\0');
  return header;
}

/// An array on these cells, which goes into a data set from a row on.
struct Piece {
  const char* name;
  BatchArray array;
  Subdomain cells;
  int first_row = 0;
};

/// A fluid's moments say all of it, unless the output needs its slopes.
std::vector<Piece> pieces_of(const Plasma& plasma, const State& state, bool with_slopes) {
  const Subdomain& local = state.fluid.cells;
  std::vector<Piece> all{{"moments", state.now.moments, local},
                         {"fields", state.now.fields, local},
                         {"staged_moments", state.staged.moments, local},
                         {"staged_fields", state.staged.fields, local}};
  if (!state.is_kinetic() && with_slopes) all.push_back({"gas", state.fluid.array, local});
  const auto& [is_kinetic, extent, cells, fluids, f] = state.kinetic;
  if (f.batches > 0 && !fluids) all.push_back({"distribution", f, cells});
  for (int s = 0; f.batches > 0 && fluids && s < plasma.species_count(); ++s) {
    const int size = plasma.species[s].grid.size();
    const BatchArray own{f.first + fluids.offset(plasma, s), f.modes, size, f.batches, f.rows + f.spare_rows - size};
    if (!fluids.has(s)) all.push_back({"distribution", own, cells, plasma.species[s].offset});
  }
  return all;
}

bool same_bits(double a, double b) { return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b); }

template <class... Sizes>
std::array<std::size_t, sizeof...(Sizes)> extent(Sizes... sizes) {
  return {static_cast<std::size_t>(sizes)...};
}

/// How many cells of a row move at once.
int stretch_of(const BatchArray& array, int cells) {
  return static_cast<int>(
      std::clamp<std::size_t>(131072 / (static_cast<std::size_t>(array.modes) * array.rows), 1, cells));
}

enum class Transfer { write, read, compare };

/// Moves a member's part of an array between its batches and a data set ordered by member, y, x, mode and row.
/// Returns false if a comparison finds a difference.
bool transfer(ArrayFile& file, const Piece& piece, int member, Transfer way) {
  const auto& [name, array, local, first_row] = piece;
  const bool to_file = way == Transfer::write;
  const std::size_t per_cell = static_cast<std::size_t>(array.modes) * array.rows;
  const int stretch = stretch_of(array, local.cells[0]);
  std::vector<double> values(stretch * per_cell);
  for (int y = 0; y < local.cells[1]; ++y) {
    for (int first = 0; first < local.cells[0]; first += stretch) {
      const int cells = std::min(stretch, local.cells[0] - first);
      const auto start = extent(member, local.first[1] + y, local.first[0] + first, 0, first_row);
      const auto count = extent(1, 1, cells, array.modes, array.rows);
      if (!to_file) file.read(name, start, count, values.data());
      double* value = values.data();
      for (int x = first; x < first + cells; ++x) {
        const Layers batch = array[local.batch_of(x, y)];
        for (int mode = 0, lane = local.lane_of(x); mode < array.modes; ++mode) {
          for (int row = 0; row < array.rows; ++row, ++value) {
            double& stored = batch[mode][row][lane];
            if (way == Transfer::write) *value = stored;
            if (way == Transfer::read) stored = *value;
            if (way == Transfer::compare && !same_bits(*value, stored)) return false;
          }
        }
      }
      if (to_file) file.write(name, start, count, values.data());
    }
  }
  return true;
}

/// The same for numbers that are ordered by member.
bool transfer_row(ArrayFile& file, const char* name, std::span<double> row, int member, Transfer way) {
  if (row.empty()) return true;
  const auto start = extent(member, 0), count = extent(1, row.size());
  std::vector<double> values(row.begin(), row.end());
  if (way == Transfer::write) {
    file.write(name, start, count, values.data());
  } else {
    file.read(name, start, count, values.data());
  }
  if (way == Transfer::read) std::ranges::copy(values, row.begin());
  return std::ranges::equal(values, row, same_bits);
}

/// Writes the notes, and declares the arrays.
void lay_out(ArrayFile& file, const CheckpointNotes& notes, const Model& model, int members) {
  file.write_notes(Checkpoints::format, notes);
  const Mesh& mesh = model.plasma().mesh;
  const State cell(model, Subdomain{});
  const auto shape_of = [&](const BatchArray& array) {
    return extent(members, mesh.axis[1].cells, mesh.axis[0].cells, array.modes, array.rows);
  };
  for (const Piece& piece : pieces_of(model.plasma(), cell, model.fluid_rows().has_slopes))
    file.declare(piece.name, shape_of(piece.array));
  const BatchArray f = Region::kinetic(model, {}, KineticPart::of(model.plasma())).array;
  if (model.fluid_rows()) {  // What is a fluid must take no space in it.
    int rows = f.rows;
    for (const Species& species : model.plasma().species)
      rows = std::min(rows, std::max(species.grid.size(), f.rows / 8));
    file.declare("distribution", shape_of(f), extent(1, 1, stretch_of(f, mesh.axis[0].cells), f.modes, rows));
  } else {
    file.declare("distribution", shape_of(f));
  }
  file.declare("path", extent(members, Path::size));
  if (!cell.ledger.empty()) file.declare("ledger", extent(members, cell.ledger.size()));
}

CheckpointNotes notes_in(const ArrayFile& file) {
  if (file.version() > Checkpoints::format) {
    throw std::runtime_error(fmt::format("it has format {}, and this skp reads up to {}; use a newer skp",
                                         file.version(), Checkpoints::format));
  }
  return file.notes();
}

bool same_notes(const CheckpointNotes& a, const CheckpointNotes& b) {
  return a.texts == b.texts && std::ranges::equal(a.numbers, b.numbers, [](const auto& one, const auto& other) {
           return one.first == other.first && same_bits(one.second, other.second);
         });
}

template <class Work>
void reading(const fs::path& file, Work&& work) {
  try {
    work(*hdf5().open(file, false));
  } catch (const std::runtime_error& error) {
    throw bad_input("cannot restart from " + file.string() + ": " + error.what());
  }
}

std::vector<fs::path> whole_named(const fs::path& folder) {
  std::vector<fs::path> files = numbered_files(folder, ".h5");
  std::erase_if(files, [](const fs::path& file) { return file.extension() != ".h5"; });
  return files;
}

}  // namespace

void Checkpoints::prepare() { hdf5(); }

std::optional<fs::path> Checkpoints::newest_whole() const {
  const std::vector<fs::path> files = whole_named(folder_);
  for (auto file = files.rbegin(); file != files.rend(); ++file) {
    if (read_text(*file, header_size) == header_for(File(*file, O_RDONLY))) return *file;
    console::warning("the checkpoint " + file->string() +
                     " is damaged (its checksum does not match); falling back to an older one");
  }
  if (files.empty()) return {};
  throw bad_input("every checkpoint in " + folder_.string() + " is damaged; run without --restart to start again");
}

CheckpointNotes Checkpoints::read_notes(const fs::path& file) {
  CheckpointNotes notes;
  reading(file, [&](ArrayFile& opened) { notes = notes_in(opened); });
  return notes;
}

void Checkpoints::read_state(const fs::path& file, Ensemble& ensemble, const Model& model) {
  reading(file, [&](ArrayFile& opened) {
    const bool with_slopes = model.fluid_rows().has_slopes && opened.notes().numbers["has_slopes"] != 0;
    ensemble.for_each(Ensemble::Access::modify, [&](State& state, int member) {
      const KineticPart everything = KineticPart::of(model.plasma());
      Path{everything, everything}.write(state.path_numbers);
      if (opened.version() >= 3) transfer_row(opened, "path", state.path_numbers, member, Transfer::read);
      const Path path = Path::read(state.path_numbers);
      if (!model.fluid_rows() && path.now != everything)
        throw std::runtime_error("it holds a fluid, and these plugins have no fluid path");
      if (!model.has_room_for_f && (path.now.species & model.fluid_at_start) != 0)
        throw std::runtime_error("it holds distributions, which do not fit in this memory");
      state.set_path(model.fluid_rows() ? path : Path{everything, everything});
      for (const Piece& piece : pieces_of(model.plasma(), state, with_slopes))
        transfer(opened, piece, member, Transfer::read);
      transfer_row(opened, "ledger", state.ledger, member, Transfer::read);
      state.fill_padding();
      state.last_good.copy_from(state.staged);
    });
  });
}

/// The ranks take turns, so none holds more than its own part, and HDF5 need not be built for MPI.
///
/// The checksum is taken from the file, so it would vouch for a write that was lost on the way. Therefore each rank
/// then compares the file with its memory, before the file gets its name and an older one is given up.
fs::path Checkpoints::write(long step, const CheckpointNotes& notes, Ensemble& ensemble, const Model& model,
                            const Decomposition& decomposition) const {
  const Communicator& world = decomposition.world();
  fs::path path = folder_ / fmt::format("checkpoint_{:012}.h5", step);
  const fs::path partial = partial_path(path);
  const auto on_rank = [&](int rank, const std::function<void()>& work) {
    world.agree([&] {
      try {
        if (world.rank() == rank) work();
      } catch (const std::runtime_error& error) {
        std::error_code ignored;
        fs::remove(partial, ignored);
        if (dynamic_cast<const Error*>(&error) != nullptr) throw;
        throw cannot_write(path, error.what());
      }
    });
  };
  const auto transfer_state = [&](ArrayFile& file, Transfer way) {
    ensemble.for_each(Ensemble::Access::read, [&](State& state, int member) {
      for (const Piece& piece : pieces_of(model.plasma(), state, model.fluid_rows().has_slopes)) {
        if (!transfer(file, piece, member, way)) throw lost_data(path);
      }
      if (!decomposition.space().root()) return;
      if (!transfer_row(file, "ledger", state.ledger, member, way) ||
          !transfer_row(file, "path", state.path_numbers, member, way))
        throw lost_data(path);
    });
  };
  for (int rank = 0; rank < world.size(); ++rank) {
    on_rank(rank, [&] {
      if (world.root()) fs::create_directory(folder_);
      // HDF5 never syncs. A descriptor hears of every failed write since it was opened, so this one comes first.
      File witness(partial, O_WRONLY | (world.root() ? O_CREAT : 0));
      const auto file = world.root() ? hdf5().create(partial, header_size) : hdf5().open(partial, true);
      if (world.root()) lay_out(*file, notes, model, ensemble.size());
      transfer_state(*file, Transfer::write);
      file->close();
      witness.sync_and_close();
    });
  }
  on_rank(0, [&] {
    File file(partial, O_RDWR);
    const std::string header = header_for(file);
    file.write_at(0, header.data(), header_size);
    file.sync_and_close();
    if (read_text(partial, header_size) != header) throw lost_data(path);
  });
  on_rank(world.rank(), [&] {
    const auto file = hdf5().open(partial, false);
    if (world.root() && !same_notes(notes_in(*file), notes)) throw lost_data(path);
    transfer_state(*file, Transfer::compare);
  });
  on_rank(0, [&] {
    fs::rename(partial, path);
    File(folder_, O_RDONLY | O_DIRECTORY).sync_and_close();
    const std::vector<fs::path> files = whole_named(folder_);
    for (std::size_t k = 0; k + 2 < files.size(); ++k) fs::remove(files[k]);
  });
  return path;
}

void Checkpoints::remove_after(const fs::path& file) const {
  for (const fs::path& other : whole_named(folder_)) {
    if (other > file) fs::remove(other);
  }
}

}  // namespace skp
