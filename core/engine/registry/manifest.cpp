#include "registry/manifest.hpp"

#include <elf.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <vector>

namespace skp {

std::optional<Manifest> read_manifest(const std::filesystem::path& library) {
  std::ifstream in(library, std::ios::binary);
  const auto read = [&](auto* records, std::size_t count, std::uint64_t offset) {
    in.clear();
    in.seekg(static_cast<std::streamoff>(offset));
    return static_cast<bool>(
        in.read(reinterpret_cast<char*>(records), static_cast<std::streamsize>(count * sizeof *records)));
  };
  Elf64_Ehdr header;
  if (!read(&header, 1, 0) || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) return {};
  std::vector<Elf64_Shdr> sections(header.e_shnum);
  if (header.e_shstrndx >= sections.size() || !read(sections.data(), sections.size(), header.e_shoff)) return {};
  std::string names(std::min<std::size_t>(sections[header.e_shstrndx].sh_size, 1 << 20), '\0');
  if (!read(names.data(), names.size(), sections[header.e_shstrndx].sh_offset)) return {};

  for (const Elf64_Shdr& section : sections) {
    Manifest manifest;
    if (section.sh_name >= names.size() || std::strcmp(&names[section.sh_name], ".skp_manifest") != 0 ||
        !read(&manifest, 1, section.sh_offset))
      continue;
    manifest.standard_library[sizeof manifest.standard_library - 1] = '\0';
    manifest.version[sizeof manifest.version - 1] = '\0';
    manifest.components[sizeof manifest.components - 1] = '\0';
    return manifest;
  }
  return {};
}

}  // namespace skp
