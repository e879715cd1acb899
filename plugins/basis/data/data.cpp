#include <algorithm>
#include <skp/discrete_basis.hpp>
#include <skp/plugin.hpp>

#include "column.hpp"

namespace {

std::vector<double> measured_values(const skp::Parameters& parameters) {
  const auto optional = [&](const char* key) { return parameters.has(key) ? parameters.text(key) : ""; };
  const std::string file = parameters.text("file");
  const data::Column column =
      data::read_column(parameters.contents("file"), file, optional("column"), optional("decimal"));
  if (!column.gaps.empty()) {
    parameters.caution("file", std::to_string(column.gaps.size()) + " row(s) of " + file +
                                   " have no value and are left out, first line " + std::to_string(column.gaps[0]) +
                                   "; fill them in, or remove them");
  }
  const auto [least, greatest] = std::ranges::minmax(column.values);
  if (least == greatest) throw skp::Refusal("file", file + " has no two values that differ; use a fixed parameter");
  if (greatest - least > 1e300) throw skp::Refusal("file", file + " has values too large for statistics; rescale them");
  return column.values;
}

class Data : public skp::DiscreteBasis {
 public:
  static constexpr const char* name = "data";
  static constexpr const char* serves = "data";

  static skp::Description describe() {
    return {
        "Measured values, each equally likely, with the polynomials that their moments define.",
        {skp::text("distribution", "the input's distribution").one_of({"data"}),
         skp::file("file", "a table as text, relative to the case"),
         skp::text("column", "its heading, or its number from 1, if the table has several").optional(),
         skp::text("decimal", "the decimal mark, if the file leaves it open").one_of({"point", "comma"}).optional()}};
  }

  explicit Data(const skp::Parameters& parameters) : DiscreteBasis(measured_values(parameters)) {}
};

}  // namespace

SKP_PLUGIN(SKP_VERSION, Data)
