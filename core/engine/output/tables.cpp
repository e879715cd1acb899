#include "output/tables.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <zlib.h>

#include <charconv>
#include <utility>

#include "diagnostics/quantities.hpp"

namespace skp {
namespace {

/// The shortest text that reads back as the same double.
void put(std::string& line, double value) {
  std::array<char, 32> digits{};
  if (!line.empty() && line.back() != '\n') line += ',';
  line.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value + 0.0).ptr);
}

std::string columns(const std::vector<std::string>& names, const std::vector<std::string>& suffixes) {
  std::string text;
  for (const std::string& name : names) {
    for (const std::string& suffix : suffixes) text.append(",").append(name).append("_").append(suffix);
  }
  return text;
}

unsigned long checksum(const std::string& text, unsigned long before = 0) {
  return crc32_z(before, reinterpret_cast<const Bytef*>(text.data()), text.size());
}

}  // namespace

std::set<std::string> Tables::names(const Case& c, const std::map<std::string, std::string>& kept) {
  const bool history = c.output.history_interval > 0, line = c.mesh.dimensions == 1,
             coefficients = c.output.chaos_coefficients;
  std::set<std::string> files;
  for (const auto& [file, wanted] : {std::pair{"history.csv", history},
                                     {"sobol.csv", history && c.inputs.size() > 1},
                                     {"chaos_history.csv", history && coefficients},
                                     {"chaos_basis.csv", coefficients},
                                     {SurrogateFile::name, history && c.output.surrogate && !c.inputs.empty()},
                                     {"profile.csv", line},
                                     {"chaos_profile.csv", line && coefficients}}) {
    if (wanted || kept.contains(file)) files.insert(file);
  }
  return files;
}

Tables::Tables(const Case& c, const Model& model, fs::path folder, const std::map<std::string, std::string>& kept)
    : model_(model),
      folder_(std::move(folder)),
      coefficients_(c.output.chaos_coefficients),
      standard_errors_(c.uq.method == Method::quasi_monte_carlo && !c.inputs.empty()) {
  const std::vector<std::string> names = HistoryLayout(c).names;
  summaries_.resize(names.size());
  const std::set<std::string> wanted = Tables::names(c, {});
  const auto start = [&](const std::string& file, const std::string& header) {
    // Rows from before a restart stay, also if the table is now turned off.
    if (!kept.contains(file) && !wanted.contains(file)) return;
    const std::string text = kept.contains(file) ? kept.at(file) : header + "\n";
    write_text(folder_ / file, text);
    checksums_[file] = checksum(text);
    if (wanted.contains(file)) growing_.try_emplace(file, folder_ / file, O_WRONLY);
  };
  std::vector<std::string> sobol_suffixes;
  for (const std::string kind : {"first_", "total_"}) {
    for (const RandomInput& input : model_.design().inputs()) sobol_suffixes.push_back(kind + input.name);
  }
  start("history.csv", "time,step,dt" + columns(names, {"mean", "std"}) + columns(names, extra_suffixes()) +
                           ",convergence_indicator,estimated_error");
  if (kept.contains("history.csv"))
    error_column_ = kept.at("history.csv").find(",estimated_error") != std::string::npos;
  start("sobol.csv", "time" + columns(names, sobol_suffixes));
  start("chaos_history.csv", "time" + columns(names, mode_suffixes()));
  if (coefficients_) write_basis();
  if (wanted.contains(SurrogateFile::name)) surrogate_.emplace(folder_, model.design(), kept);
}

std::vector<std::string> Tables::extra_suffixes() const {
  if (standard_errors_) return {"q05", "q50", "q95", "mean_se", "std_se"};
  return {"q05", "q50", "q95"};
}

void Tables::append_extras(std::string& line, const Summary& summary) const {
  for (const double quantile : summary.quantiles) put(line, quantile);
  if (!standard_errors_) return;
  put(line, summary.mean_error);
  put(line, summary.deviation_error);
}

Values Tables::written_coefficients(const Summary& summary) const {
  return Values(summary.coefficients).first(model_.design().written_modes());
}

std::vector<std::string> Tables::mode_suffixes() const {
  std::vector<std::string> suffixes(model_.design().written_modes());
  for (int mode = 0; mode < model_.design().written_modes(); ++mode) suffixes[mode] = fmt::format("c{}", mode);
  return suffixes;
}

void Tables::write_basis() const {
  std::string text = "mode";
  for (const RandomInput& input : model_.design().inputs()) text += ",degree_" + input.name;
  for (int mode = 0; mode < model_.design().written_modes(); ++mode) {
    text += fmt::format("\n{}", mode);
    for (const int degree : model_.design().mode(mode)) text += fmt::format(",{}", degree);
  }
  write_text(folder_ / "chaos_basis.csv", text + "\n");
}

void Tables::summarize(const Records& records, int round, std::span<const Verdict> verdicts) {
  const Design& design = model_.design();
  for (std::size_t index = 0; index < summaries_.size(); ++index) {
    const Values values = records.integrals.column(round * records.shape.integrals + index, design.samples());
    summaries_[index] = summarizer_(design, values, verdicts[index]);
    if (surrogate_) surrogate_->add(design, values, summaries_[index].coefficients, verdicts[index]);
  }
}

void Tables::append(double time, long step, double dt, double error) {
  if (surrogate_) surrogate_->end_row(model_.shared_design(), time);
  for (const auto& [name, file] : growing_) {
    line_.clear();
    put(line_, time);
    if (name == "history.csv") {
      fmt::format_to(std::back_inserter(line_), ",{}", step);
      put(line_, dt);
      for (const Summary& summary : summaries_) {
        put(line_, summary.mean);
        put(line_, summary.deviation);
      }
      for (const Summary& summary : summaries_) append_extras(line_, summary);
      put(line_, error * error);
      if (error_column_) put(line_, error);
    } else if (name == "sobol.csv") {
      for (const Summary& summary : summaries_) {
        for (const auto kind : {&SobolIndices::first, &SobolIndices::total}) {
          for (int input = 0; input < model_.design().input_count(); ++input)
            put(line_, summary.varies ? sobol_indices(model_.design(), summary.coefficients, input).*kind : 0);
        }
      }
    } else {
      for (const Summary& summary : summaries_) {
        for (const double coefficient : written_coefficients(summary)) put(line_, coefficient);
      }
    }
    file.append(line_ += '\n');
    checksums_[name] = checksum(line_, checksums_[name]);
  }
}

void Tables::write_profile(const Records& records, std::span<const Verdict> verdicts) {
  const Design& design = model_.design();
  const std::vector<std::string> names = cell_value_names(model_.description());
  const Axis& x = model_.plasma().mesh.axis[0];
  const auto write = [&](const char* name, const std::string& header, bool modes) {
    write_atomically(folder_ / name, [&](const fs::path& partial) {
      File file(partial, O_WRONLY | O_CREAT | O_TRUNC);
      std::string text = "x" + header + "\n", extras;
      for (int cell = 0; cell < x.cells; ++cell) {
        put(text, x.centre(cell));
        extras.clear();
        for (std::size_t value = 0; value < names.size(); ++value) {
          const Values values = records.cells.column(value * x.cells + cell, design.samples());
          const Summary& summary = summarizer_(design, values, verdicts[value]);
          const std::array moments{summary.mean, summary.deviation};
          for (const double number : modes ? written_coefficients(summary) : moments) put(text, number);
          if (!modes) append_extras(extras, summary);
        }
        text += (extras.empty() ? "" : "," + extras) + "\n";
        if (text.size() > 65536 || cell + 1 == x.cells) file.append(std::exchange(text, ""));
      }
      file.close();
    });
  };
  write("profile.csv", columns(names, {"mean", "std"}) + columns(names, extra_suffixes()), false);
  if (coefficients_) write("chaos_profile.csv", columns(names, mode_suffixes()), true);
}

void Tables::save(std::map<std::string, std::string>& texts) {
  for (const auto& [name, file] : growing_) file.sync();
  if (surrogate_) surrogate_->save(texts);
  for (const auto& [name, expected] : checksums_) {
    if (checksum(texts[name] = read_text(folder_ / name)) != expected) throw lost_data(folder_ / name);
  }
}

void Tables::close() {
  if (surrogate_) surrogate_->close();
  surrogate_.reset();
  for (auto& [name, file] : std::exchange(growing_, {})) file.close();
}

}  // namespace skp
