# shellcheck shell=sh disable=SC2034
# The Debian packages that skp needs, for ./skp and .ci/run.

build_packages="g++ gcc cmake ninja-build libboost-filesystem-dev libboost-program-options-dev libeigen3-dev libfmt-dev
  libhdf5-dev libhwy-dev libmuparser-dev libopenmpi-dev libspdlog-dev libtomlplusplus-dev openmpi-bin zlib1g-dev"
plot_packages="python3-matplotlib python3-numpy python3-pil python3-xarray"
# The tests read frames with VTK itself. ParaView brings its own copy, which cannot be installed beside the other.
test_packages="clang doctest-dev dpkg-dev file librapidcheck-dev git make python3-pip python3-pytest python3-setuptools
  python3-wheel python3-vtk9|python3-paraview"
lint_packages="clang-format clang-tidy flake8 libomp-dev mypy shellcheck"

# Installs those of a list that are missing, after saying which, and removes none. Of a|b, either will do.
require() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    # Said once for each list, if the build has been configured.
    said=${build:-build}/packages-named
    if [ ! -f "${build:-build}/build.ninja" ] || ! grep -qsx "$(echo "$1" | cksum)" "$said"; then
      echo "skp: this is not a Debian system; install its counterparts of: $1" >&2
      { mkdir -p "${said%/*}" && echo "$1" | cksum >>"$said"; } 2>/dev/null || true
    fi
    return 0
  fi
  # shellcheck disable=SC2046
  installed=$(dpkg-query -W -f '${db:Status-Status}:${Package} ' $(echo "$1" | tr '|' ' ') 2>/dev/null || true)
  missing=
  for choice in $1; do
    case " $installed" in
      *" installed:${choice%|*} "* | *" installed:${choice#*|} "*) ;;
      *) missing="$missing ${choice%|*}" ;;
    esac
  done
  [ -n "$missing" ] || return 0
  echo "skp: installing$missing" >&2
  as_root=
  [ "$(id -u)" -eq 0 ] || as_root=sudo
  # What CMake found out about this system no longer holds.
  [ ! -f "${build:-build}/build.ninja" ] || touch "${build:-build}/CMakeCache.txt"
  $as_root apt-get update -q >&2 </dev/null
  # shellcheck disable=SC2086
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends --no-remove $missing >&2 </dev/null
}
