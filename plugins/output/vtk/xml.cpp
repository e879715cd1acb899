#include "xml.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <locale>
#include <stdexcept>
#include <vector>

namespace xml {
namespace {

/// Base64 keeps the file well-formed XML, so that any parser can read it.
void write_base64(std::ostream& out, std::span<const std::byte> bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  for (std::size_t first = 0; first < bytes.size(); first += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - first);
    unsigned bits = 0;
    for (std::size_t k = 0; k < count; ++k) bits |= std::to_integer<unsigned>(bytes[first + k]) << (16 - 8 * k);
    for (std::size_t k = 0; k <= count; ++k) text[first / 3 * 4 + k] = digits[(bits >> (18 - 6 * k)) & 63];
  }
  out << text;
}

/// The digits of most solutions are as good as random, and deflating them takes long to gain a few percent. A sample
/// from the middle tells.
int level_for(std::span<const std::byte> block) {
  constexpr std::size_t sample = 2048;
  if (block.size() < 8 * sample) return Z_BEST_SPEED;
  std::array<Bytef, 2 * sample> deflated{};
  uLongf size = deflated.size();
  compress2(deflated.data(), &size, reinterpret_cast<const Bytef*>(&block[block.size() / 2]), sample, Z_BEST_SPEED);
  return size > sample * 9 / 10 ? Z_NO_COMPRESSION : Z_BEST_SPEED;
}

/// The bytes are cut into blocks, and each is deflated. A header comes first, in a Base64 text of its own:
///
///     number of blocks | size of a block | size of a partial last block, or 0 | the deflated size of each block
void write_compressed(std::ostream& out, std::span<const std::byte> bytes) {
  constexpr std::size_t block_size = 1 << 16;
  std::vector<std::uint64_t> header{(bytes.size() + block_size - 1) / block_size, block_size,
                                    bytes.size() % block_size};
  std::vector<Bytef> deflated;
  for (std::size_t first = 0; first < bytes.size(); first += block_size) {
    const std::size_t size = std::min(block_size, bytes.size() - first), used = deflated.size();
    uLongf room = compressBound(size);
    deflated.resize(used + room);
    const int status = compress2(&deflated[used], &room, reinterpret_cast<const Bytef*>(&bytes[first]), size,
                                 level_for(bytes.subspan(first, size)));
    if (status != Z_OK) throw std::runtime_error(zError(status));
    deflated.resize(used + room);
    header.push_back(room);
  }
  write_base64(out, std::as_bytes(std::span(header)));
  write_base64(out, std::as_bytes(std::span(deflated)));
}

}  // namespace

std::string number(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

std::string attribute(std::string_view name, std::string_view value) {
  const auto holds = [&](std::string_view part) { return value.find(part) != std::string_view::npos; };
  if (holds("\ufffe") || holds("\uffff") || std::ranges::any_of(value, [](unsigned char c) { return c < ' '; })) {
    throw std::runtime_error("XML cannot hold a character of the name '" + std::string(value) + "'; choose another");
  }
  std::string text = " " + std::string(name) + "=\"";
  for (const char c : value) {
    text +=
        std::string_view("&<>\"").find(c) == std::string_view::npos ? std::string{c} : "&#" + std::to_string(c) + ";";
  }
  return text + '"';
}

void write_file(const std::filesystem::path& file, std::string_view type,
                const std::function<void(std::ostream&)>& body) {
  std::ofstream out;
  out.imbue(std::locale::classic());
  out.exceptions(std::ios::failbit | std::ios::badbit);
  errno = 0;
  try {
    out.open(file);
    out << "<?xml version=\"1.0\"?>\n<VTKFile" << attribute("type", type) << attribute("version", "1.0")
        << attribute("byte_order", std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian")
        << attribute("header_type", "UInt64") << attribute("compressor", "vtkZLibDataCompressor") << ">\n";
    body(out);
    out << "</VTKFile>\n";
    out.close();
  } catch (const std::ios::failure&) {
    throw std::runtime_error(std::strerror(errno != 0 ? errno : EIO));
  }
}

void write_numbers(std::ostream& out, std::string_view name, int components, std::span<const double> values) {
  out << "      <DataArray type=\"Float64\"" << attribute("Name", name) << " NumberOfComponents=\"" << components
      << "\" NumberOfTuples=\"" << values.size() / components << "\" format=\"binary\">";
  write_compressed(out, std::as_bytes(values));
  out << "</DataArray>\n";
}

void write_texts(std::ostream& out, std::string_view name, std::span<const std::string> texts) {
  // A NUL ends each text. One more, inside a text, would make VTK's reader write past the end of its array.
  std::string bytes;
  for (std::string text : texts) {
    std::ranges::replace(text, '\0', '?');
    bytes += text + '\0';
  }
  out << "      <Array type=\"String\"" << attribute("Name", name) << " NumberOfTuples=\"" << texts.size()
      << "\" format=\"binary\">";
  write_compressed(out, std::as_bytes(std::span(bytes)));
  out << "</Array>\n";
}

}  // namespace xml
