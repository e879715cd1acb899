#include <hdf5.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <optional>
#include <utility>
#include <vector>

#include "array_files.hpp"
#include "module.hpp"

namespace skp {
namespace {

template <class Result>
Result checked(Result result) {
  if (result < 0) throw std::runtime_error(errno != 0 ? std::strerror(errno) : "HDF5 reports an error");
  return result;
}

/// If a data set fails to write out its buffers, `H5Idec_ref` leaves its identifier dangling, and from HDF5 1.14 on
/// the file then crashes as it closes.
herr_t release(hid_t id) { return H5Iget_type(id) == H5I_DATASET ? H5Dclose(id) : H5Idec_ref(id); }

/// Owns an HDF5 identifier.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(checked(id)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (id_ >= 0) release(id_);
  }
  operator hid_t() const { return id_; }
  /// For what was written to: a data set or a file writes out its buffers as it closes.
  void close() { checked(release(std::exchange(id_, -1))); }

 private:
  hid_t id_;
};

/// Errors become exceptions.
Handle access_properties() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const hid_t properties = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_file_locking(properties, false, true);
  errno = 0;
  return Handle(properties);
}

void write_small(hid_t group, const std::string& name, hid_t type, hsize_t count, const void* values) {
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
    const auto read_name = [&](char* to, std::size_t room) {
      return checked(H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, index, to, room, H5P_DEFAULT));
    };
    std::string name(read_name(nullptr, 0), '\0');
    read_name(name.data(), name.size() + 1);
    const Handle data(H5Dopen2(group, name.data(), H5P_DEFAULT));
    use(name.data(), data, checked(H5Sget_simple_extent_npoints(Handle(H5Dget_space(data)))));
  }
}

class Hdf5File final : public ArrayFile {
 public:
  explicit Hdf5File(hid_t id) : file_(id) {}

  void write_notes(int version, const CheckpointNotes& notes) override {
    const Handle scalar(H5Screate(H5S_SCALAR));
    checked(H5Awrite(Handle(H5Acreate2(file_, "format_version", H5T_NATIVE_INT, scalar, H5P_DEFAULT, H5P_DEFAULT)),
                     H5T_NATIVE_INT, &version));
    const Handle numbers(H5Gcreate2(file_, "numbers", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    const Handle texts(H5Gcreate2(file_, "texts", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    for (const auto& [name, number] : notes.numbers) write_small(numbers, name, H5T_NATIVE_DOUBLE, 1, &number);
    for (const auto& [name, text] : notes.texts) write_small(texts, name, H5T_NATIVE_UCHAR, text.size(), text.data());
  }

  int version() const override {
    int version = 0;
    checked(H5Aread(Handle(H5Aopen(file_, "format_version", H5P_DEFAULT)), H5T_NATIVE_INT, &version));
    return version;
  }

  CheckpointNotes notes() const override {
    CheckpointNotes notes;
    for_each_in(file_, "numbers", [&](const char* name, hid_t data, hssize_t length) {
      if (length == 1) checked(H5Dread(data, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &notes.numbers[name]));
    });
    for_each_in(file_, "texts", [&](const char* name, hid_t data, hssize_t length) {
      std::string& text = notes.texts[name] = std::string(length, '\0');
      if (length > 0) checked(H5Dread(data, H5T_NATIVE_UCHAR, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
    });
    return notes;
  }

  void declare(const char* array, Extent shape, Extent piece) override {
    const Handle layout(H5Pcreate(H5P_DATASET_CREATE));
    if (!piece.empty()) checked(H5Pset_chunk(layout, static_cast<int>(piece.size()), sizes(piece).data()));
    const Handle data(H5Dcreate2(file_, array, H5T_IEEE_F64LE, space_of(shape), H5P_DEFAULT, layout, H5P_DEFAULT));
  }

  void write(const char* array, Extent start, Extent count, const double* values) override {
    const Handle& data = opened(array);
    const Handle block(H5Dget_space(data));
    select(block, start, count);
    checked(H5Dwrite(data, H5T_NATIVE_DOUBLE, space_of(count), block, H5P_DEFAULT, values));
  }

  void read(const char* array, Extent start, Extent count, double* values) override {
    const Handle& data = opened(array);
    const Handle block(H5Dget_space(data));
    select(block, start, count);
    checked(H5Dread(data, H5T_NATIVE_DOUBLE, space_of(count), block, H5P_DEFAULT, values));
  }

  void close() override {
    for (auto& [name, data] : arrays_) data.close();
    checked(H5Fflush(file_, H5F_SCOPE_GLOBAL));
    file_.close();
  }

 private:
  static std::vector<hsize_t> sizes(Extent extent) { return {extent.begin(), extent.end()}; }
  static Handle space_of(Extent shape) {
    return Handle(H5Screate_simple(static_cast<int>(shape.size()), sizes(shape).data(), nullptr));
  }
  static void select(hid_t space, Extent start, Extent count) {
    checked(H5Sselect_hyperslab(space, H5S_SELECT_SET, sizes(start).data(), nullptr, sizes(count).data(), nullptr));
  }

  const Handle& opened(const char* array) {
    if (!arrays_.contains(array)) arrays_.try_emplace(array, H5Dopen2(file_, array, H5P_DEFAULT));
    return arrays_.at(array);
  }

  Handle file_;
  std::map<std::string, Handle> arrays_;
};

class Hdf5 final : public ArrayFiles {
 public:
  /// The library's clean-up at exit would crash on a file that a full disk left open. It can be turned off only before
  /// the library starts, which even a constant such as H5F_ACC_RDONLY makes it do.
  Hdf5() { H5dont_atexit(); }

  std::unique_ptr<ArrayFile> create(const std::filesystem::path& path, std::size_t header_size) const override {
    const Handle access = access_properties(), creation(H5Pcreate(H5P_FILE_CREATE));
    checked(H5Pset_userblock(creation, header_size));
    return std::make_unique<Hdf5File>(checked(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, creation, access)));
  }

  std::unique_ptr<ArrayFile> open(const std::filesystem::path& path, bool to_write) const override {
    const Handle access = access_properties();
    return std::make_unique<Hdf5File>(checked(H5Fopen(path.c_str(), to_write ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access)));
  }
};

}  // namespace
}  // namespace skp

SKP_MODULE(skp::ArrayFiles, skp::Hdf5)
