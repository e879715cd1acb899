#include "case/document.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <sstream>

#include "case/limits.hpp"
#include "case/source_text.hpp"
#include "support/console.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

bool inside(const std::string& key, const std::string& table) {
  return table.empty() || (key.size() > table.size() && key.starts_with(table) && key[table.size()] == '.');
}

std::string parent_of(const std::string& key) {
  return key.substr(0, key.find('.') == std::string::npos ? 0 : key.rfind('.'));
}
std::string leaf_of(const std::string& key) { return key.substr(key.rfind('.') + 1); }

decltype(Entry::value) value_of(const toml::node& node) {
  if (node.is_table()) return Entry::Table{};
  if (node.is_boolean()) return node.as_boolean()->get();
  if (node.is_integer()) return static_cast<double>(node.as_integer()->get());
  if (node.is_floating_point()) return node.as_floating_point()->get();
  if (node.is_string()) return node.as_string()->get();
  if (!node.is_array()) return Entry::Unusable{};
  if (node.as_array()->is_homogeneous(toml::node_type::array)) {
    Entry::Rows rows;
    for (const toml::node& element : *node.as_array()) {
      const auto row = value_of(element);
      if (!std::holds_alternative<std::vector<std::string>>(row)) return Entry::Unusable{};
      rows.push_back(std::get<std::vector<std::string>>(row));
    }
    return rows;
  }
  std::vector<std::string> strings;
  for (const toml::node& element : *node.as_array()) {
    if (!element.is_string() && !element.is_number()) return Entry::Unusable{};
    strings.push_back(element.is_string() ? element.as_string()->get()
                                          : fmt::format("{}", std::get<double>(value_of(element))));
  }
  return strings;
}

/// Appends a table's entries in the order in which they were written.
void flatten(const toml::table& table, const std::string& prefix, const std::string& name,
             std::vector<Entry>& entries) {
  std::vector<std::pair<const toml::key*, const toml::node*>> members;
  for (const auto& [key, node] : table) members.emplace_back(&key, &node);
  std::sort(members.begin(), members.end(),
            [](const auto& a, const auto& b) { return a.first->source().begin < b.first->source().begin; });
  for (const auto& [key, node] : members) {
    const int line = static_cast<int>(key->source().begin.line);
    if (key->empty() || key->length() > limits::name_length || key->str().find('.') != std::string_view::npos) {
      throw bad_input(fmt::format("{}:{}: the name '{}{:.70}' must have 1 to {} characters, and no dot", name, line,
                                  prefix, printable(key->str()), limits::name_length));
    }
    if (entries.size() >= limits::keys)
      throw bad_input(fmt::format("{}: too many keys; the limit is {}", name, limits::keys));
    entries.push_back({prefix + std::string(key->str()), value_of(*node), line});
    if (node->is_table()) flatten(*node->as_table(), entries.back().key + ".", name, entries);
  }
}

std::string line_of(const std::string& text, std::size_t number) {
  std::size_t start = 0;
  for (; number > 1 && text.find('\n', start) != std::string::npos; --number) start = text.find('\n', start) + 1;
  return trimmed(text.substr(start, std::min<std::size_t>(text.find('\n', start) - start, 200)));
}

}  // namespace

Document::Document(std::string bytes, std::string name) : name_(std::move(name)) {
  const std::string text = clean_source(std::move(bytes), name_);
  try {
    flatten(toml::parse(text), "", name_, entries_);
  } catch (const toml::parse_error& error) {
    const std::string line = line_of(text, error.source().begin.line);
    const std::optional<std::string> cause = typographic_cause(line);
    throw bad_input(
        fmt::format("{}:{}: {}\n    {}", name_, error.source().begin.line,
                    cause ? "this line has " + *cause : "not valid TOML: " + std::string(error.description()), line));
  }
  std::vector<bool> marked{false};  // by line, from 1
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) marked.push_back(trimmed(line).ends_with(unused_mark));
  for (Entry& entry : entries_) entry.marked_unused = entry.line < std::ssize(marked) && marked[entry.line];
}

void Document::set(const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  const std::string key = trimmed(assignment.substr(0, equals));
  const std::vector<std::string> parts = split(key, '.');
  const bool long_name = std::any_of(parts.begin(), parts.end(),
                                     [](const std::string& part) { return part.size() > limits::name_length; });
  if (equals == std::string::npos || key.empty() || join(parts, ".") != key || parts.size() > limits::nesting ||
      long_name) {
    throw bad_input("--set " + assignment.substr(0, 200) + ": expected KEY=VALUE with a dotted key, as in time.end=10");
  }
  const std::string typed = trimmed(assignment.substr(equals + 1));
  std::vector<Entry> added;
  try {
    // A '#' would start a comment, unless it is inside quotes or brackets.
    if (typed.find_first_of("#\n") == std::string::npos || typed.find_first_of("\"'[{") == 0) {
      const toml::table parsed = toml::parse(clean_source("value = " + typed, "--set " + key));
      if (parsed.size() == 1) flatten(parsed, "", "--set " + key, added);
    }
  } catch (const toml::parse_error&) {
    // Strings need no quotes.
  }
  if (added.empty()) added.push_back({"value", typed});
  added[0].typed = typed;
  for (Entry& entry : added) {
    entry.key = key + entry.key.substr(std::string_view("value").size());
    entry.line = 0;
  }
  add_tables_around(key);
  for (const Entry& entry : entries_) {
    if (entry.key == key || inside(entry.key, key)) displace(entry);
  }
  std::erase_if(entries_, [&](const Entry& entry) { return inside(entry.key, key); });
  auto place = std::find_if(entries_.begin(), entries_.end(), [&](const Entry& entry) { return entry.key == key; });
  if (place != entries_.end()) place = entries_.erase(place);
  entries_.insert(place, added.begin(), added.end());
}

void Document::add_tables_around(const std::string& key) {
  const std::string table = parent_of(key);
  if (table.empty()) return;
  add_tables_around(table);
  const Entry* existing = find(table);
  if (existing == nullptr) {
    entries_.push_back({table, Entry::Table{}});
  } else if (!existing->is_table()) {
    throw bad_input("--set " + key + ": " + table + " is a value, not a table");
  }
}

void Document::displace(const Entry& entry) {
  const auto* text = std::get_if<std::string>(&entry.value);
  if (text != nullptr && entry.line > 0) displaced_.push_back(*text);
}

bool Document::overridden(const std::string& key) const {
  const Entry* entry = find(key);
  return entry != nullptr && entry->line == 0;
}

const Entry* Document::find(const std::string& key) const {
  const auto place =
      std::find_if(entries_.begin(), entries_.end(), [&](const Entry& entry) { return entry.key == key; });
  return place == entries_.end() ? nullptr : &*place;
}

const Entry* Document::take(const std::string& key) {
  asked_.push_back(key);
  for (Entry& entry : entries_) {
    if (entry.key != key && !inside(key, entry.key)) continue;
    if (entry.key != key && !entry.is_table() && !entry.used) complain(entry.key, "expected a table");
    entry.used = true;
  }
  return find(key);
}

std::vector<std::string> Document::children(const std::string& table) const {
  std::vector<std::string> names;
  for (const Entry& entry : entries_) {
    if (inside(entry.key, table) && parent_of(entry.key) == table) names.push_back(leaf_of(entry.key));
  }
  return names;
}

void Document::excuse(const std::string& table) {
  for (Entry& entry : entries_) entry.used = entry.used || entry.key == table || inside(entry.key, table);
}

void Document::drop_leftovers(const std::string& table, const std::string& new_type) {
  std::vector<std::string> dropped;
  for (Entry& entry : entries_) {
    if (entry.used || entry.line == 0 || !inside(entry.key, table)) continue;
    entry.used = true;
    displace(entry);
    if (!entry.is_table()) dropped.push_back(entry.key);
  }
  if (!dropped.empty()) console::info("note: dropped " + join(dropped) + ", which '" + new_type + "' does not declare");
}

void Document::complain(const std::string& key, const std::string& problem) {
  const Entry* entry = find(key);
  for (std::string table = parent_of(key); entry == nullptr && !table.empty(); table = parent_of(table))
    entry = find(table);
  const int line = entry == nullptr ? 0 : entry->line;
  const std::string place = line > 0           ? fmt::format("{}:{}", name_, line)
                            : entry == nullptr ? name_
                                               : name_ + " (--set)";
  const std::pair<int, std::string> found{line, fmt::format("{}: {}: {}", place, key, problem)};
  if (std::find(problems_.begin(), problems_.end(), found) == problems_.end()) problems_.push_back(found);
}

void Document::complain_of_leftovers() {
  constexpr std::size_t enough = 100;
  for (const Entry& entry : entries_) {
    if (entry.used || problems_.size() > enough) continue;
    const std::string table = parent_of(entry.key);
    std::vector<std::string> known;
    for (const std::string& asked : asked_) {
      if (!inside(asked, table)) continue;
      const std::string name = split(asked.substr(table.size()), '.')[0];
      if (std::find(known.begin(), known.end(), name) == known.end()) known.push_back(name);
    }
    complain(entry.key,
             std::string(entry.is_table() ? "unknown table" : "unknown key") + suggestion(leaf_of(entry.key), known));
    excuse(entry.key);
  }
}

void Document::raise_problems() const {
  if (problems_.empty()) return;
  auto sorted = problems_;
  // In the order of the file; those with no line, such as missing tables, come last.
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const auto& a, const auto& b) { return a.first - 1U < b.first - 1U; });
  std::string message = sorted.size() == 1 ? "" : fmt::format("{} problems in the case:", sorted.size());
  for (const auto& [line, problem] : sorted) message += (sorted.size() == 1 ? "" : "\n  ") + problem;
  throw bad_input(message);
}

}  // namespace skp
