#include "output/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <bit>

#include "output/hdf5.hpp"
#include "output/inventory.hpp"
#include "support/console.hpp"

namespace skp {
namespace {

using namespace hdf5;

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

std::array<std::pair<const char*, BatchArray>, 5> arrays_of(const State& state) {
  return {{{"distribution", state.distribution},
           {"moments", state.now.moments},
           {"fields", state.now.fields},
           {"staged_moments", state.staged.moments},
           {"staged_fields", state.staged.fields}}};
}

bool same_bits(double a, double b) { return std::bit_cast<std::uint64_t>(a) == std::bit_cast<std::uint64_t>(b); }

enum class Transfer { write, read, compare };

/// Moves a member's part of an array between its batches and a data set ordered by member, y, x, mode and row.
/// Returns false if a comparison finds a difference.
bool transfer(hid_t file, const char* name, const BatchArray& array, int member, const Subdomain& local, Transfer way) {
  Handle data(H5Dopen2(file, name, H5P_DEFAULT));
  const Handle space(H5Dget_space(data));
  const bool to_file = way == Transfer::write;
  const std::size_t per_cell = static_cast<std::size_t>(array.modes) * array.rows;
  const int stretch = static_cast<int>(std::clamp<std::size_t>(131072 / per_cell, 1, local.cells[0]));
  std::vector<double> values(stretch * per_cell);
  for (int y = 0; y < local.cells[1]; ++y) {
    for (int first = 0; first < local.cells[0]; first += stretch) {
      const int cells = std::min(stretch, local.cells[0] - first);
      const std::array<hsize_t, 5> start{hsize_t(member), hsize_t(local.first[1] + y), hsize_t(local.first[0] + first),
                                         0, 0};
      const std::array<hsize_t, 5> count{1, 1, hsize_t(cells), hsize_t(array.modes), hsize_t(array.rows)};
      checked(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
      const Handle memory(H5Screate_simple(5, count.data(), nullptr));
      if (!to_file) checked(H5Dread(data, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data()));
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
      if (to_file) checked(H5Dwrite(data, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data()));
    }
  }
  data.close();
  return true;
}

/// The same for the ledger, which is ordered by member.
bool transfer_ledger(hid_t file, std::span<double> ledger, int member, Transfer way) {
  if (ledger.empty()) return true;
  Handle data(H5Dopen2(file, "ledger", H5P_DEFAULT));
  const Handle space(H5Dget_space(data));
  const std::array<hsize_t, 2> start{hsize_t(member), 0}, count{1, ledger.size()};
  checked(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  const Handle memory(H5Screate_simple(2, count.data(), nullptr));
  std::vector<double> values(ledger.begin(), ledger.end());
  checked(way == Transfer::write ? H5Dwrite(data, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data())
                                 : H5Dread(data, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, values.data()));
  data.close();
  if (way == Transfer::read) std::ranges::copy(values, ledger.begin());
  return std::ranges::equal(values, ledger, same_bits);
}

Handle create(const fs::path& path) {
  const Handle access = access_properties(), creation(H5Pcreate(H5P_FILE_CREATE));
  checked(H5Pset_userblock(creation, header_size));
  return Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access));
}

/// Writes the notes, and declares the arrays.
void lay_out(hid_t file, const CheckpointNotes& notes, const Model& model, int members) {
  const Handle scalar(H5Screate(H5S_SCALAR));
  const int format = Checkpoints::format;
  checked(H5Awrite(Handle(H5Acreate2(file, "format_version", H5T_NATIVE_INT, scalar, H5P_DEFAULT, H5P_DEFAULT)),
                   H5T_NATIVE_INT, &format));
  const Handle numbers(H5Gcreate2(file, "numbers", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  const Handle texts(H5Gcreate2(file, "texts", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  for (const auto& [name, number] : notes.numbers) write_small(numbers, name, H5T_NATIVE_DOUBLE, 1, &number);
  for (const auto& [name, text] : notes.texts) write_small(texts, name, H5T_NATIVE_UCHAR, text.size(), text.data());

  const Mesh& mesh = model.plasma().mesh;
  const auto declare = [&](const char* name, const std::vector<hsize_t>& shape) {
    const Handle space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
    const Handle data(H5Dcreate2(file, name, H5T_IEEE_F64LE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  };
  const State cell(model, Subdomain{});
  for (const auto& [name, array] : arrays_of(cell)) {
    declare(name, {hsize_t(members), hsize_t(mesh.axis[1].cells), hsize_t(mesh.axis[0].cells), hsize_t(array.modes),
                   hsize_t(array.rows)});
  }
  if (!cell.ledger.empty()) declare("ledger", {hsize_t(members), cell.ledger.size()});
}

CheckpointNotes notes_in(hid_t opened) {
  CheckpointNotes notes;
  int version = 0;
  checked(H5Aread(Handle(H5Aopen(opened, "format_version", H5P_DEFAULT)), H5T_NATIVE_INT, &version));
  if (version > Checkpoints::format)
    throw std::runtime_error(
        fmt::format("it has format {}, and this skp reads up to {}; use a newer skp", version, Checkpoints::format));
  for_each_in(opened, "numbers", [&](const char* name, hid_t data, hssize_t length) {
    if (length == 1) checked(H5Dread(data, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &notes.numbers[name]));
  });
  for_each_in(opened, "texts", [&](const char* name, hid_t data, hssize_t length) {
    std::string& text = notes.texts[name] = std::string(length, '\0');
    if (length > 0) checked(H5Dread(data, H5T_NATIVE_UCHAR, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
  });
  return notes;
}

bool same_notes(const CheckpointNotes& a, const CheckpointNotes& b) {
  return a.texts == b.texts && std::ranges::equal(a.numbers, b.numbers, [](const auto& one, const auto& other) {
           return one.first == other.first && same_bits(one.second, other.second);
         });
}

template <class Work>
void reading(const fs::path& file, Work&& work) {
  try {
    work(open(file, H5F_ACC_RDONLY));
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
  reading(file, [&](hid_t opened) { notes = notes_in(opened); });
  return notes;
}

void Checkpoints::read_state(const fs::path& file, Ensemble& ensemble, const Decomposition& decomposition) {
  reading(file, [&](hid_t opened) {
    ensemble.for_each(Ensemble::Access::modify, [&](State& state, int member) {
      for (const auto& [name, array] : arrays_of(state))
        transfer(opened, name, array, member, decomposition.local(), Transfer::read);
      transfer_ledger(opened, state.ledger, member, Transfer::read);
      state.fill_padding(decomposition.local());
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
  const auto transfer_state = [&](hid_t file, Transfer way) {
    ensemble.for_each(Ensemble::Access::read, [&](State& state, int member) {
      for (const auto& [name, array] : arrays_of(state)) {
        if (!transfer(file, name, array, member, decomposition.local(), way)) throw lost_data(path);
      }
      if (decomposition.space().root() && !transfer_ledger(file, state.ledger, member, way)) throw lost_data(path);
    });
  };
  for (int rank = 0; rank < world.size(); ++rank) {
    on_rank(rank, [&] {
      if (world.root()) fs::create_directory(folder_);
      // HDF5 never syncs. A descriptor hears of every failed write since it was opened, so this one comes first.
      File witness(partial, O_WRONLY | (world.root() ? O_CREAT : 0));
      Handle file = world.root() ? create(partial) : open(partial, H5F_ACC_RDWR);
      if (world.root()) lay_out(file, notes, model, ensemble.size());
      transfer_state(file, Transfer::write);
      checked(H5Fflush(file, H5F_SCOPE_GLOBAL));
      file.close();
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
    const Handle file = open(partial, H5F_ACC_RDONLY);
    if (world.root() && !same_notes(notes_in(file), notes)) throw lost_data(path);
    transfer_state(file, Transfer::compare);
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
