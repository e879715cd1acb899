#include "case/formula_text.hpp"

#include <algorithm>
#include <cctype>
#include <stdexcept>
#include <vector>

#include "case/limits.hpp"
#include "support/text.hpp"

namespace skp {
namespace {

std::string normalized(const std::string& formula) {
  std::string text;
  for (std::size_t i = 0; i < formula.size(); ++i) {
    const std::string_view two = std::string_view(formula).substr(i, 2);
    if (two == "**" || two == "\u00a0" || two == "==" || two == "<=" || two == ">=" || two == "!=") {
      text += two == "**" ? "^" : two == "\u00a0" ? " " : two;
      ++i;
    } else if (formula[i] == '=') {
      throw std::invalid_argument("'=' cannot assign inside an expression; compare with ==");
    } else if (formula[i] == '"' || formula[i] == '\0') {
      throw std::invalid_argument("an expression cannot hold quotes or null characters");
    } else {
      if (formula[i] == '(') text = trimmed(text);  // muParser wants no space after a function's name.
      text += formula[i] == '\t' || formula[i] == '\n' ? ' ' : formula[i];
    }
  }
  return text;
}

/// muParser takes a < x < b as (a < x) < b, which compares b with 0 or 1. This writes it as (a < x && x < b).
class ChainWriter {
 public:
  explicit ChainWriter(std::string text) : text_(std::move(text)) {}

  ParserText write() {
    std::string result = group();
    return {result + text_.substr(next_), doubt_};
  }

 private:
  /// The next characters, if they are one of the signs.
  std::string take(std::initializer_list<std::string_view> signs) {
    for (const std::string_view sign : signs) {
      if (!std::string_view(text_).substr(next_).starts_with(sign)) continue;
      next_ += sign.size();
      return std::string(sign);
    }
    return "";
  }

  /// Up to the closing parenthesis: chains, between the signs that bind less tightly than a comparison.
  std::string group() {
    std::string result = chain();
    for (std::string sign; !(sign = take({"&&", "||", "?", ":", ","})).empty();) result += sign + chain();
    return result;
  }

  std::string chain() {
    std::vector<std::string> operands{operand()}, signs;
    for (std::string sign; !(sign = take({"<=", ">=", "==", "!=", "<", ">"})).empty();) {
      signs.push_back(sign);
      operands.push_back(operand());
    }
    const auto is_order = [](const std::string& sign) { return sign[0] == '<' || sign[0] == '>'; };
    const bool is_chain = signs.size() > 1 && (std::all_of(signs.begin(), signs.end(), is_order) ||
                                               std::count(signs.begin(), signs.end(), "==") == std::ssize(signs));
    if (signs.size() > 1 && !is_chain) {
      doubt_ = "it chains == or != with another comparison, which is read as (a " + signs[0] + " b) " + signs[1] +
               " c; add those parentheses, or join the comparisons with &&";
    }
    std::string result = operands[0];
    for (std::size_t k = 0; k < signs.size(); ++k)
      result += (is_chain && k > 0 ? "&&" + operands[k] : "") + signs[k] + operands[k + 1];
    // Chains within chains double in length at each level.
    if (result.size() > 4 * std::size_t{limits::expression_length})
      throw std::invalid_argument("too many chained comparisons within each other; join them with &&");
    return result;
  }

  std::string operand() {
    std::string result;
    while (next_ < text_.size() && std::string_view("<>=!&|?:,)").find(text_[next_]) == std::string_view::npos) {
      result += text_[next_++];
      if (result.back() != '(') continue;
      result += group();
      result += take({")"});
    }
    return result;
  }

  std::string text_;
  std::size_t next_ = 0;
  std::optional<std::string> doubt_;
};

bool in_name(unsigned char c) { return std::isalnum(c) != 0 || c == '_'; }

/// Whether a number or a closing parenthesis has a name or an opening one right after it.
bool omits_product(const std::string& text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool starts_number =
        std::isdigit(static_cast<unsigned char>(text[i])) != 0 && (i == 0 || !in_name(text[i - 1]));
    if (!starts_number && text[i] != ')') continue;
    char* end = nullptr;
    if (starts_number) static_cast<void>(std::strtod(&text[i], &end));
    if (starts_number) i = end - text.data() - 1;
    const std::size_t after = text.find_first_not_of(' ', i + 1);
    if (after != std::string::npos && (in_name(text[after]) || text[after] == '(')) return true;
  }
  return false;
}

}  // namespace

ParserText parser_text(const std::string& formula) { return ChainWriter(normalized(formula)).write(); }

std::optional<std::string> foreign_notation(const std::string& formula) {
  const auto has = [&](const char* sign) { return formula.find(sign) != std::string::npos; };
  if (has(" if ")) return "write a choice as condition ? a : b";
  if (has(" and ") || (has("&") && !has("&&"))) return "write 'and' as &&";
  if (has(" or ") || (has("|") && !has("||"))) return "write 'or' as ||, and an absolute value as abs(a)";
  if (has("not ") || (has("!") && !has("!="))) return "there is no 'not'; reverse the comparison";
  if (has("%")) return "there is no %; the remainder of a over b is a - b*floor(a/b)";
  if (has("[") || has("{")) return "group with round parentheses only";
  if (omits_product(formula)) return "a product needs its *, as in 2*x, and a power of ten its digits, as in 1e-3";
  return {};
}

}  // namespace skp
