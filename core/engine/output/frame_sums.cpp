#include "output/frame_sums.hpp"

namespace skp {

FrameSums::FrameSums(const Case& c, const Model& model, const Decomposition& decomposition, const Wanted& wanted)
    : model_(model),
      space_(decomposition.space()),
      local_(decomposition.local()),
      planes_(model, local_),
      values_(model) {
  for (const CellQuantity& quantity : cell_quantities(c))
    groups_.insert(groups_.end(), quantity.components.size(), {groups_.size(), quantity.components.size()});
  const Design& design = model.design();
  if (wanted.fields) {
    fields_.emplace(design, local_.cell_count() * groups_.size(),
                    static_cast<int>(modes_in_frames(c, design.written_modes(), design.modes())));
  }
  for (const Species& species : model.plasma().species) {
    if (wanted.distribution) phase_spaces_.emplace_back(design, local_.cell_count() * species.grid.axis(0).cells, 0);
  }
  for (const PlaneCase& plane : c.planes) {
    if (wanted.distribution) phase_spaces_.emplace_back(design, plane.size(), 0);
  }
}

void FrameSums::observe(const BatchView& view) {
  Scratch scratch(view.worker.workspace);
  const Layers values = fields_ ? values_.in(view, scratch) : Layers{};
  for (int q = 0; q < model_.chaos().points(); ++q) {
    if (fields_) add_cells(*fields_, view, q, values[q], first_member_ && q == 0);
    add_phase_spaces(view, q, first_member_ && q == 0);
  }
  if (!phase_spaces_.empty()) planes_.add(view);
}

void FrameSums::finish(const Member& member, std::span<double> /*ledger*/, double /*gauss_error*/) {
  const std::size_t species = model_.plasma().species.size();
  for (std::size_t index = species; index < phase_spaces_.size(); ++index) {
    for (int q = 0; q < model_.chaos().points(); ++q) {
      const std::span<double> f = planes_.sum(member, q, index - species);
      space_.sum(f);
      for (std::size_t entry = 0; entry < f.size(); ++entry)
        phase_spaces_[index].add(entry, f[entry], member.first_sample + q, first_member_ && q == 0);
    }
  }
  first_member_ = false;
}

void FrameSums::add_cells(Accumulator& fields, const BatchView& view, int point, const Pack* values, bool first) const {
  for (int lane = 0; lane < local_.real_lanes(view.batch); ++lane) {
    const std::size_t cell =
        local_.x_of(view.batch, lane) + static_cast<std::size_t>(local_.y_of(view.batch)) * local_.cells[0];
    for (std::size_t value = 0; value < values_.size(); ++value) {
      const auto [start, components] = groups_[value];
      fields.add(start * local_.cell_count() + cell * components + value - start, values[value][lane],
                 view.member.first_sample + point, first);
    }
  }
}

void FrameSums::add_phase_spaces(const BatchView& view, int point, bool first) {
  const int real = local_.real_lanes(view.batch), columns = local_.columns();
  for (std::size_t s = 0; s < std::min(phase_spaces_.size(), model_.plasma().species.size()); ++s) {
    const Species& species = model_.plasma().species[s];
    const int cells = species.grid.axis(0).cells;
    for (int j = 0; j < cells; ++j) {
      const Pack f = marginal(view, point, species, j);
      const std::size_t entry = (static_cast<std::size_t>(local_.y_of(view.batch)) * cells + j) * local_.cells[0] +
                                local_.x_of(view.batch, 0);
      for (int lane = 0; lane < real; ++lane) {
        phase_spaces_[s].add(entry + static_cast<std::size_t>(lane) * columns, f[lane],
                             view.member.first_sample + point, first);
      }
    }
  }
}

void FrameSums::combine(const Communicator& members, const Verdicts& verdicts) {
  if (fields_) {
    fields_->finish(members, [&](std::size_t entry) -> const Verdict& {
      const auto [start, components] = groups_[entry / local_.cell_count()];
      return verdicts.cells[start + (entry - start * local_.cell_count()) % components];
    });
  }
  for (std::size_t s = 0; s < phase_spaces_.size(); ++s)
    phase_spaces_[s].finish(members, [&](std::size_t) -> const Verdict& { return verdicts.phase_spaces[s]; });
}

}  // namespace skp
