#include "registry/manifest.hpp"

#include <elf.h>

#include <array>
#include <cstring>
#include <fstream>

namespace skp {

std::optional<Manifest> read_manifest(const std::filesystem::path& library) {
  std::ifstream in(library, std::ios::binary);
  const auto read = [&](auto& record, std::uint64_t offset) {
    in.clear();
    in.seekg(static_cast<std::streamoff>(offset));
    return static_cast<bool>(in.read(reinterpret_cast<char*>(&record), sizeof record));
  };
  Elf64_Ehdr header;
  Elf64_Shdr names, section;
  if (!read(header, 0) || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0) return {};
  if (!read(names, header.e_shoff + header.e_shstrndx * sizeof section)) return {};

  constexpr auto wanted = std::to_array(".skp_manifest");
  for (int index = 0; index < header.e_shnum && read(section, header.e_shoff + index * sizeof section); ++index) {
    auto name = wanted;
    Manifest manifest;
    if (!read(name, names.sh_offset + section.sh_name) || name != wanted || !read(manifest, section.sh_offset))
      continue;
    manifest.standard_library[sizeof manifest.standard_library - 1] = '\0';
    manifest.version[sizeof manifest.version - 1] = '\0';
    manifest.components[sizeof manifest.components - 1] = '\0';
    return manifest;
  }
  return {};
}

}  // namespace skp
