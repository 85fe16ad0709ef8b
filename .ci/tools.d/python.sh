# Python, with what the Python client and its checks need, and its linter.
# shellcheck shell=bash disable=SC2154 # .ci/tools sets cache.

# fetch_with_python NAME "PROGRAM..." PACKAGE... unpacks packages for Debian's Python. NAME/bin gets python3 and the programs.
fetch_with_python() {
  local name=$1 program
  echo "Fetching Debian's $name into $cache/$name"
  need_debian "$name"
  update_package_lists
  mkdir -p "$name/bin"
  # shellcheck disable=SC2046 # It is a list of names.
  unpack "$name" "${@:3}" $(missing "${@:3}" | grep -v perl || true)
  cat >"$name/bin/python3" <<'SCRIPT'
#!/bin/sh
root=$(cd "$(dirname "$0")/.." && pwd)
python=$root/usr/bin/python3
[ -x "$python" ] || python=/usr/bin/python3
libraries=
for folder in "$root"/usr/lib/*-linux-gnu*; do libraries=$folder${libraries:+:$libraries}; done
LD_LIBRARY_PATH=$libraries PYTHONPATH=${PYTHONPATH:+$PYTHONPATH:}$root/usr/lib/python3/dist-packages exec "$python" "$@"
SCRIPT
  for program in $2; do
    # shellcheck disable=SC2016 # The script expands them.
    printf '#!/bin/sh\nbin=$(dirname "$0")\nexec "$bin/python3" "$bin/../usr/bin/%s" "$@"\n' "$program" >"$name/bin/$program"
  done
  chmod a+x "$name"/bin/*
  rm -rf "${cache:?}/$name"
  mv "$name" "$cache/$name"
}

is_python() { "$1" -c 'import sys, aiohttp, build, mypy, pytest, setuptools, wheel, pip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }

has_python() { is_python "$cache/python/bin/python3"; }

fetch_python() {
  local python
  for python in python3 /usr/bin/python3; do
    is_python "$python" || continue
    mkdir -p "$cache/python/bin"
    rm -f "$cache/python/bin/python3"
    # A link would lose a virtual environment.
    printf '#!/bin/sh\nexec "%s" "$@"\n' "$(command -v "$python")" >"$cache/python/bin/python3"
    chmod a+x "$cache/python/bin/python3"
    return
  done
  if command -v apt-get >/dev/null; then
    fetch_with_python python "" python3-{aiohttp,build,mypy,pip,pytest,setuptools,wheel}
    has_python && return
  fi
  echo "Python 3.11 or later is needed as python3. In a virtual environment, run: pip install aiohttp build mypy pytest setuptools wheel" >&2
  return 1
}

has_ruff() { has_program ruff; }

fetch_ruff() {
  if ! command -v micromamba >/dev/null; then
    echo "The linter ruff is needed. Run: pipx install ruff" >&2
    return 1
  fi
  echo "Fetching conda-forge's ruff into $cache/ruff"
  # It is one program with no library of its own, so it can be moved.
  micromamba create --quiet --yes --root-prefix "$PWD/mamba" --prefix "$PWD/env" --always-copy --no-deps \
    --override-channels --channel conda-forge ruff >/dev/null
  mkdir -p ruff/bin
  mv env/bin/ruff ruff/bin
  ruff/bin/ruff --version >/dev/null
  mv ruff "$cache/ruff"
}
