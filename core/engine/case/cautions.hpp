#pragma once

#include <map>
#include <string>
#include <vector>

namespace skp {

/// What is doubtful in a case that runs, by dotted key. The reader and the components add to it.
struct Cautions {
  struct Ignored {
    std::string because;
    std::vector<std::string> causes{};  ///< the keys whose values make it so
  };

  std::map<std::string, std::string> doubtful;
  std::map<std::string, Ignored> ignored;
};

}  // namespace skp
