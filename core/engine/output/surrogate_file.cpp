#include "output/surrogate_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <bit>
#include <sstream>
#include <utility>

#include "support/console.hpp"

namespace skp {
namespace {

static_assert(std::endian::native == std::endian::little);

std::string_view bytes_of(Values numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

unsigned long checksum(std::string_view bytes, unsigned long before = 0) {
  return crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

void add_counted(std::vector<double>& to, Values numbers) {
  to.push_back(static_cast<double>(numbers.size()));
  to.insert(to.end(), numbers.begin(), numbers.end());
}

std::vector<double> flatten(const Expansion& expansion) {
  std::vector<double> numbers;
  for (const std::vector<Expansion::Factor>& factors : expansion.factors) {
    numbers.push_back(static_cast<double>(factors.size()));
    for (const auto& [lower, upper, scale, roots] : factors) {
      numbers.insert(numbers.end(), {lower, upper, scale});
      add_counted(numbers, roots);
    }
  }
  for (const std::vector<int>& term : expansion.terms) numbers.insert(numbers.end(), term.begin(), term.end());
  return numbers;
}

}  // namespace

SurrogateFile::SurrogateFile(const fs::path& folder, const Design& design,
                             const std::map<std::string, std::string>& kept)
    : file_(folder / name, O_WRONLY | O_CREAT) {
  if (kept.contains(name)) {
    std::istringstream(kept.at(name)) >> size_ >> checksum_ >> expansion_checksum_;
    if (checksum(read_text(folder / name, size_)) == checksum_) {
      fs::resize_file(folder / name, size_);
      return;
    }
    console::info(fmt::format("note: the earlier rows of {} are gone, so it starts at the restart", name));
  }
  fs::resize_file(folder / name, size_ = checksum_ = expansion_checksum_ = 0);
  append(header);
  for (const RandomInput& random : design.inputs()) append_input(random);
}

void SurrogateFile::append(std::string_view bytes) {
  file_.append(bytes);
  size_ += bytes.size();
  checksum_ = checksum(bytes, checksum_);
}

void SurrogateFile::append(Record kind, Values numbers) {
  std::vector<double> record{static_cast<double>(kind)};
  add_counted(record, numbers);
  append(bytes_of(record));
}

/// A continuous one is tabulated evenly in the logit of its probability, out to 1e-9 from either end.
void SurrogateFile::append_input(const RandomInput& random) {
  constexpr int reach = 210;
  const QuadratureRule* atoms = random.atoms();
  std::vector<double> numbers{atoms == nullptr ? 0.0 : 1.0};
  const auto add = [&](double probability, double z) {
    numbers.insert(numbers.end(), {probability, z, random.basis->value(z)});
  };
  for (std::size_t k = 0; atoms != nullptr && k < atoms->points.size(); ++k) add(atoms->weights[k], atoms->points[k]);
  for (int k = -reach; atoms == nullptr && k <= reach; ++k) {
    const double probability = 1 / (1 + std::exp(-0.1 * k));
    add(probability, random.basis->quantile(probability));
  }
  append(input, numbers);
}

void SurrogateFile::add(const Design& design, Values values, Values coefficients, const Verdict& verdict) {
  const auto [least, greatest] = std::ranges::minmax(values);
  row_.insert(row_.end(), {verdict.doubtful ? 1.0 : 0.0, verdict.non_negative ? 1.0 : 0.0, least, greatest});
  add_counted(row_, least < greatest ? design.expand(values, coefficients) : Values());
  drawn_.clear();
  if (least < greatest && design.draws_samples()) design.draw(values, coefficients, drawn_);
  std::ranges::sort(drawn_);
  const std::size_t count = std::min(drawn_.size(), most_draws);
  for (std::size_t k = 0; k < count; ++k) drawn_[k] = drawn_[(2 * k + 1) * drawn_.size() / (2 * count)];
  add_counted(row_, Values(drawn_).first(count));
}

void SurrogateFile::end_row(const std::shared_ptr<const Design>& design, double time) {
  if (std::exchange(described_, design) != design) {
    const std::vector<double> numbers = flatten(design->expansion());
    const unsigned long now = checksum(bytes_of(numbers));
    if (std::exchange(expansion_checksum_, now) != now) append(expansion, numbers);
  }
  row_[0] = time;
  append(row, row_);
  row_.resize(1);
}

void SurrogateFile::save(std::map<std::string, std::string>& texts) const {
  file_.sync();
  texts[name] = fmt::format("{} {} {}", size_, checksum_, expansion_checksum_);
}

}  // namespace skp
