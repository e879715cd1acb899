# shellcheck shell=sh disable=SC2034
# The Debian packages that skp needs, for ./skp and .ci/run.

build_packages="g++ gcc cmake ninja-build libboost-filesystem-dev libboost-program-options-dev libeigen3-dev libfmt-dev
  libhdf5-dev libhwy-dev libmuparser-dev libopenmpi-dev libspdlog-dev libtomlplusplus-dev libvtk9-dev openmpi-bin zlib1g-dev"
plot_packages="python3-matplotlib python3-numpy python3-pil python3-vtk9"
test_packages="clang doctest-dev dpkg-dev file librapidcheck-dev make python3-pytest"
lint_packages="clang-format clang-tidy flake8 libomp-dev mypy shellcheck"

# Installs those of a list that are missing, after saying which.
require() {
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    [ -f "${build:-}/build.ninja" ] || echo "skp: this is not a Debian system; install its counterparts of: $1" >&2
    return 0
  fi
  # shellcheck disable=SC2086
  installed=$(dpkg-query -W -f '${db:Status-Status}:${Package} ' $1 2>/dev/null || true)
  missing=
  for package in $1; do
    case " $installed" in
      *" installed:$package "*) ;;
      *) missing="$missing $package" ;;
    esac
  done
  [ -n "$missing" ] || return 0
  echo "skp: installing$missing" >&2
  as_root=
  [ "$(id -u)" -eq 0 ] || as_root=sudo
  $as_root apt-get update -q >&2 </dev/null
  # shellcheck disable=SC2086
  $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends $missing >&2 </dev/null
}
