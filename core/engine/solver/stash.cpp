#include "solver/stash.hpp"

namespace skp {

Stash::Stash(const Model& model, const State& like, Use use, const fs::path& scratch_folder, int rank) {
  const auto make = [&](Shelf& shelf, std::size_t bytes, ScratchFile::Space space) {
    if (bytes == 0 || (use == Use::one_state && static_cast<double>(bytes) <= most_in_memory)) {
      shelf.memory = Buffer<double>(bytes / sizeof(double));
    } else {
      shelf.file.emplace(scratch_folder, rank, bytes, space);
    }
  };
  make(rest_, like.memory.bytes(), ScratchFile::Space::reserved);
  make(f_, like.memory_of_f.bytes(),
       model.fluid_at_start != 0 ? ScratchFile::Space::on_demand : ScratchFile::Space::reserved);
  if (use == Use::one_state) grow(1);
}

void Stash::grow(std::size_t states) {
  for (Shelf* shelf : {&rest_, &f_}) {
    if (shelf->file) shelf->file->grow(states);
  }
}

void Stash::close() {
  for (Shelf* shelf : {&rest_, &f_}) {
    if (shelf->file) shelf->file->close();
  }
}

void Stash::keep(const State& state, std::size_t place) {
  rest_.keep(place, state.parts());
  if (!state.is_fluid()) f_.keep(place, std::array{state.kinetic.array.values()});
}

void Stash::restore(State& state, std::size_t place) const {
  rest_.restore(place, state.parts());
  state.set_path(Path::read(state.path_numbers));
  if (!state.is_fluid()) f_.restore(place, std::array{state.kinetic.array.values()});
}

void Stash::Shelf::keep(std::size_t place, std::span<const std::span<double>> parts) {
  if (file) return file->write(place, parts);
  double* next = memory.data();
  for (const std::span<double> part : parts) next = std::copy(part.begin(), part.end(), next);
}

void Stash::Shelf::restore(std::size_t place, std::span<const std::span<double>> parts) const {
  if (file) return file->read(place, parts);
  const double* next = memory.data();
  for (const std::span<double> part : parts) {
    std::copy_n(next, part.size(), part.begin());
    next += part.size();
  }
}

}  // namespace skp
