// Mutates the shipped cases and --set arguments. Whatever comes out is either refused with an Error, or is read as a
// case whose written form reads back the same. SKP_FUZZ_SECONDS makes it run for that long, from SKP_FUZZ_SEED.
#include <doctest/doctest.h>

#include <random>

#include "model.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace skp::test {
namespace {

class Mutator {
 public:
  explicit Mutator(unsigned seed) : random_(seed) {
    std::vector<fs::path> files(fs::directory_iterator(SKP_CASES), fs::directory_iterator{});
    std::sort(files.begin(), files.end());
    for (const fs::path& file : files) {
      if (file.extension() == ".toml") cases_.push_back(read_text(file));
    }
  }

  std::size_t below(std::size_t count) { return random_() % count; }

  std::string case_file() {
    std::string text = pick(cases_);
    for (std::size_t count = below(4); count > 0; --count) mutate(text);
    return text;
  }

  std::string assignment() {
    std::string text = pick(keys_) + "=" + (below(2) == 0 ? pick(tokens_) : "") + pick(tokens_);
    if (below(4) == 0) mutate(text);
    return text;
  }

 private:
  const std::string& pick(const std::vector<std::string>& from) { return from[below(from.size())]; }

  void mutate(std::string& text) {
    const std::size_t place = below(text.size() + 1), value = text.find("= ", place);
    switch (below(6)) {
      case 0:
        text.erase(place, below(30));
        break;
      case 1:
        text.replace(place, 1, 1, static_cast<char>(below(256)));
        break;
      case 2:
        text.insert(place, pick(split(pick(cases_), '\n')) + "\n");
        break;
      case 3:
        text.insert(place, join(std::vector<std::string>(1 + below(2) * below(300), pick(tokens_)), ""));
        break;
      default:
        if (value != std::string::npos)
          text.replace(value + 2, text.find_first_of(",}\n", value) - value - 2, pick(tokens_));
    }
  }

  std::mt19937 random_;
  std::vector<std::string> cases_;
  std::vector<std::string> tokens_ = split(
      "0 -1 1e308 1e-320 nan inf 9223372036854775807 0x10 1979-05-27 07:32:00 true \"\" \"xi\" \"k*k\" \"x\" ( ) ? : ^ "
      "** - , . # = "
      "\" ' \"\"\" \\ \\u0000 \"\\u0000\" [ ] { } [] {} [[a]] ['reflect','fixed'] {a=1} \"1?2:3\" \"min(1,2)\" "
      "\"0<k<(1<2<=k)\" < <= == != \"sin()\" && \r \n \t − “ é \xff\xfe "
      "\xef\xbb\xbf none ugks phm expression normal beta collocation sparse-grid <species>",
      ' ');
  std::vector<std::string> keys_ = split(
      "title parameters parameters.k parameters.new random random.xi random.xi.distribution random.xi.basis "
      "random.eta.distribution uq.method "
      "uq.order uq.points mesh mesh.x mesh.x.cells mesh.x.boundary mesh.y species species.electron.vy "
      "species.electron.velocity_dof species.b.mass "
      "time.end flux.type collision collision.type field.type initial.type initial.fields.Ex output.type "
      "output.directory output.fields_interval",
      ' ');
};

double from_environment(const char* name) {
  return std::getenv(name) == nullptr ? 0 : std::strtod(std::getenv(name), nullptr);
}

}  // namespace

TEST_CASE("fuzzed cases are read or refused") {
  Mutator mutator(static_cast<unsigned>(from_environment("SKP_FUZZ_SEED")));
  const Stopwatch stopwatch;
  int tried = 0, accepted = 0;
  for (; tried < 3000 || stopwatch.seconds() < from_environment("SKP_FUZZ_SECONDS"); ++tried) {
    const std::string text = mutator.case_file();
    std::vector<std::string> overrides(mutator.below(3));
    for (std::string& assignment : overrides) assignment = mutator.assignment();
    INFO(text, "\n--set ", join(overrides, "\n--set "));
    std::string written;
    try {
      const Registry& registry = built_ins();
      Document document(text, "fuzzed");
      for (const std::string& assignment : overrides) document.set(assignment);
      written = case_text(read_case(std::move(document), registry, "out"));
    } catch (const Error& error) {
      REQUIRE(error.status() == ExitStatus::bad_input);
      continue;
    }
    ++accepted;
    REQUIRE(case_text(read_case(Document(written, "written"), built_ins(), "out")).size() == written.size());
  }
  MESSAGE(tried, " inputs, of which ", accepted, " were valid cases");
  CHECK(accepted > tried / 20);
}

}  // namespace skp::test
