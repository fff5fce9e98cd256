# Shared by the scripts beside it. All that it prints goes to standard error.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/build/venv
export CXX=${CXX:-c++} # pip would call the compiler by another name, and miss the compiler cache.
if ! command -v nvcc >/dev/null && [[ -x /usr/local/cuda/bin/nvcc ]]; then PATH=$PATH:/usr/local/cuda/bin; fi

# Installs the Debian packages that are missing. Where it may not, it names them and stops.
need_packages() {
  local missing=() package as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo -n)
  if ! command -v apt-get >/dev/null || ! "${as_root[@]}" true 2>/dev/null; then
    echo "rotorloop: these Debian packages are missing, and cannot be installed from here: ${missing[*]}"
    echo "rotorloop: docs/installing.md shows how to build without root or apt."
    exit 1
  fi
  echo "rotorloop: installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
} >&2

need_build_packages() {
  need_packages g++ cmake ninja-build ccache libeigen3-dev libspectra-dev librandom123-dev libhwy-dev \
    libcli11-dev libtomlplusplus-dev nlohmann-json3-dev libfmt-dev libhdf5-dev zlib1g-dev "$@"
}

# build TARGET [CMAKE OPTIONS...]. Two at once take turns.
build() {
  mkdir -p "$root/build"
  (
    flock 9
    if (($# > 1)) || [[ ! -f $root/build/build.ninja ]]; then
      cmake -S "$root" -B "$root/build" -G Ninja --log-level=WARNING "${@:2}"
    fi
    ninja -C "$root/build" -j "$(nproc)" "$1" | sed -u '/Re-checking globbed/d; /Entering directory/d; /no work to do/d'
  ) 9>"$root/build/turn"
} >&2

# Makes build/venv, with the given packages from PyPI.
need_venv() {
  need_packages python3-venv python3-dev
  [[ -x $venv/bin/pip ]] || /usr/bin/python3 -m venv "$venv"
  if (($#)); then "$venv/bin/pip" install --quiet "$@"; fi
} >&2

# Builds a wheel and installs it in build/venv, if a source has changed since the last one.
need_python_package() {
  local stamp=$venv/rotorloop-installed
  need_venv
  if [[ ! -f $stamp || -n $(cd "$root" && find CMakeLists.txt pyproject.toml cmake include src kernels python \
    -type f -not -name '*.pyc' -newer "$stamp" -print -quit) ]]; then
    echo "rotorloop: building the Python package"
    rm -rf "$root/build/wheel"
    CMAKE_BUILD_PARALLEL_LEVEL=$(nproc) "$venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$root/build/wheel" "$root"
    "$venv/bin/pip" uninstall --quiet --yes rotorloop 2>/dev/null
    "$venv/bin/pip" install --quiet "$root"/build/wheel/*.whl
    touch "$stamp"
  fi
} >&2
