#include "registry/library_search.hpp"

#include <algorithm>
#include <deque>
#include <set>

namespace skp {

namespace fs = std::filesystem;

std::vector<FoundLibrary> find_libraries(const fs::path& folder,
                                         const std::function<void(const fs::path&, const std::string&)>& skip) {
  std::vector<FoundLibrary> libraries;
  std::error_code error;
  // A link to a folder above is a loop too, and would bring in all that lies beside this one.
  std::set<fs::path> seen;
  for (fs::path above = fs::canonical(folder, error); above.has_relative_path();)
    seen.insert(above = above.parent_path());

  // Links wait at the back, so that what can be reached without one is found that way.
  for (std::deque<FoundLibrary> pending{{folder}}; !pending.empty();) {
    const auto [path, linked] = pending.front();
    pending.pop_front();
    const fs::path real = fs::canonical(path, error);
    if (error) {
      std::error_code unknown;
      skip(path,
           (fs::is_symlink(path, unknown) ? "is a link that leads nowhere: " : "cannot be read: ") + error.message());
    } else if (!fs::is_directory(real, error)) {
      if (path.extension() == ".so" && fs::is_regular_file(real, error) && seen.insert(real).second)
        libraries.push_back({path, linked});
    } else if (seen.insert(real).second) {
      for (fs::directory_iterator entry(path, error); !error && entry != fs::directory_iterator();
           entry.increment(error)) {
        std::error_code unknown;
        const bool is_folder = entry->is_directory(unknown), is_link = entry->is_symlink(unknown);
        if (is_link && is_folder) {
          pending.push_back({entry->path(), true});
        } else if (is_link || is_folder || entry->path().extension() == ".so") {
          pending.push_front({entry->path(), linked});
        }
      }
      if (error) skip(path, "cannot be read: " + error.message());
    }
  }
  std::sort(libraries.begin(), libraries.end(), [](const auto& a, const auto& b) { return a.file < b.file; });
  return libraries;
}

}  // namespace skp
