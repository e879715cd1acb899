#include "solver/stash.hpp"

namespace skp {
namespace {

/// Calls `copy(piece, where it is kept)`. Each thread takes about the cells that it has in a step.
template <class Copy>
void for_pieces(std::span<const std::span<double>> parts, double* memory, Team* team, Copy&& copy) {
  const int shares = team != nullptr ? team->size() : 1;
  const auto take = [&](std::size_t share) {
    double* kept = memory;
    for (const std::span<double> part : parts) {
      const std::size_t first = part.size() * share / shares, end = part.size() * (share + 1) / shares;
      copy(part.subspan(first, end - first), kept + first);
      kept += part.size();
    }
  };
  if (team == nullptr) return take(0);
  team->for_each(shares, [&](int share, Team::Worker&) { take(share); });
}

}  // namespace

Stash::Stash(const Model& model, const State& like, Use use, const fs::path& scratch_folder, int rank)
    : parts_(use == Use::one_state ? State::changing_parts : like.parts().size()) {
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

void Stash::keep(const State& state, std::size_t place, Team* team) {
  const auto parts = state.parts();
  rest_.keep(place, std::span(parts).first(parts_), team);
  if (!state.is_fluid()) f_.keep(place, std::array{state.kinetic.array.values()}, team);
}

void Stash::restore(State& state, std::size_t place, Team* team) const {
  const auto parts = state.parts();
  rest_.restore(place, std::span(parts).first(parts_), team);
  state.set_path(Path::read(state.path_numbers));
  if (!state.is_fluid()) f_.restore(place, std::array{state.kinetic.array.values()}, team);
}

void Stash::Shelf::keep(std::size_t place, std::span<const std::span<double>> parts, Team* team) {
  if (file) return file->write(place, parts);
  for_pieces(parts, memory.data(), team, [](std::span<double> piece, double* kept) { std::ranges::copy(piece, kept); });
}

void Stash::Shelf::restore(std::size_t place, std::span<const std::span<double>> parts, Team* team) const {
  if (file) return file->read(place, parts);
  for_pieces(parts, memory.data(), team,
             [](std::span<double> piece, const double* kept) { std::copy_n(kept, piece.size(), piece.begin()); });
}

}  // namespace skp
