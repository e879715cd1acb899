#pragma once

/// Far above real use, and listed in docs/case-file.md. They make absurd input fail at once.
namespace skp::limits {

inline constexpr int file_bytes = 1 << 20;
inline constexpr int data_bytes = 1 << 26;
inline constexpr int nesting = 32;
inline constexpr int keys = 10'000;
inline constexpr int parameters = 1000;
inline constexpr int species = 100;
inline constexpr int random_inputs = 100;
inline constexpr int named_tables = 100;
inline constexpr int name_length = 64;
inline constexpr int expression_length = 4096;
inline constexpr int frames = 100'000;
inline constexpr int history_rows = 1'000'000;
inline constexpr double steps = 1e12;

}  // namespace skp::limits
