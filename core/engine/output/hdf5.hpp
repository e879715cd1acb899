#pragma once

#include <hdf5.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "support/files.hpp"

/// HDF5's C interface, with exceptions and owners.
namespace skp::hdf5 {

/// The library's clean-up at exit would crash on a file that a full disk left open. It can be turned off only before
/// the library starts, which even a constant such as H5F_ACC_RDONLY makes it do. So this runs before `main`.
inline const herr_t no_clean_up_at_exit = H5dont_atexit();

template <class Result>
Result checked(Result result) {
  if (result < 0) throw std::runtime_error(errno != 0 ? std::strerror(errno) : "HDF5 reports an error");
  return result;
}

/// Owns an HDF5 identifier.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }
  /// For what was written to: a data set or a file writes out its buffers as it closes.
  void close() { checked(H5Idec_ref(std::exchange(id_, -1))); }

 private:
  hid_t id_;
};

/// Errors become exceptions.
inline Handle access_properties() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const hid_t properties = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_file_locking(properties, false, true);
  errno = 0;
  return Handle(properties);
}

inline Handle open(const fs::path& file, unsigned mode) {
  return Handle(H5Fopen(file.c_str(), mode, access_properties()));
}

inline void write_small(hid_t group, const std::string& name, hid_t type, hsize_t count, const void* values) {
  const Handle space(H5Screate_simple(1, &count, nullptr));
  Handle data(H5Dcreate2(group, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  if (count > 0) checked(H5Dwrite(data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  data.close();
}

/// Calls `use(name, data set, length)` for each data set in a group.
template <class Use>
void for_each_in(hid_t file, const char* group_name, Use&& use) {
  const Handle group(H5Gopen2(file, group_name, H5P_DEFAULT));
  H5G_info_t info;
  checked(H5Gget_info(group, &info));
  for (hsize_t index = 0; index < info.nlinks; ++index) {
    std::array<char, 256> name{};
    checked(H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, index, name.data(), name.size(), H5P_DEFAULT));
    const Handle data(H5Dopen2(group, name.data(), H5P_DEFAULT));
    use(name.data(), data, checked(H5Sget_simple_extent_npoints(Handle(H5Dget_space(data)))));
  }
}

}  // namespace skp::hdf5
