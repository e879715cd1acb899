#include "output/frame_sums.hpp"

namespace skp {

FrameSums::FrameSums(const Case& c, const Model& model, const Subdomain& local, const Wanted& wanted)
    : model_(model), local_(local), values_(model) {
  for (const CellQuantity& quantity : cell_quantities(c))
    groups_.insert(groups_.end(), quantity.components.size(), {groups_.size(), quantity.components.size()});
  const Design& design = model.design();
  if (wanted.fields) {
    fields_.emplace(design, local.cell_count() * groups_.size(),
                    static_cast<int>(modes_in_frames(c, design.written_modes(), design.modes())));
  }
  for (const Species& species : model.plasma().species) {
    if (wanted.distribution) phase_spaces_.emplace_back(design, local.cell_count() * species.grid.axis(0).cells, 0);
  }
}

void FrameSums::observe(const BatchView& view) {
  Scratch scratch(view.worker.workspace);
  const Layers values = fields_ ? values_.in(view, scratch) : Layers{};
  for (int q = 0; q < model_.chaos().points(); ++q) {
    if (fields_) add_cells(*fields_, view, q, values[q], first_member_ && q == 0);
    add_phase_spaces(view, q, first_member_ && q == 0);
  }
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
  for (std::size_t s = 0; s < phase_spaces_.size(); ++s) {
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
