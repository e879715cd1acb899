#include "skp/source.hpp"

namespace skp {

void SourceBatch::add_maxwellian(int species, const Moments& moments) const {
  if (!any(moments.density > 0)) return;
  Scratch scratch(workspace);
  const Distribution added = scratch.take(f[species].size());
  checked_maxwellian(plasma.species[species], moments, added, workspace);
  for (std::size_t k = 0; k < added.size(); ++k) f[species][k] += added[k];
}

}  // namespace skp
