# Runs Debian's packages from a cache, without installing them.
# shellcheck shell=bash disable=SC2154 # .ci/tools sets cache.

# private_apt runs apt-get or apt-cache on package lists in the working folder, so that it needs no root.
private_apt() {
  mkdir -p lists/partial apt
  "$1" -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD/apt" -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)" "${@:2}"
}

update_package_lists() { private_apt apt-get -qq update 2>/dev/null || true; } # One stale source must not stop the others.

# unpack FOLDER PACKAGE... unpacks Debian packages without installing them.
unpack() {
  local package
  private_apt apt-get -qq download "${@:2}" || return
  for package in ./*.deb; do dpkg -x "$package" "$1" || return; done
}

# wrap FOLDER PROGRAM makes a script in FOLDER/bin that runs an unpacked program with the libraries beside it.
wrap() {
  local script=$1/bin/${2##*/}
  mkdir -p "$1/bin"
  cat >"$script" <<SCRIPT
#!/bin/sh
root=\$(dirname "\$0")/..
libraries=
for folder in "\$root"/lib/*-linux-gnu* "\$root"/usr/lib/*-linux-gnu*; do libraries=\$folder\${libraries:+:\$libraries}; done
LD_LIBRARY_PATH=\$libraries exec "\$root/$2" "\$@"
SCRIPT
  chmod a+x "$script"
}

# missing PACKAGE... prints the packages that installing these would add.
missing() {
  private_apt apt-get --simulate --no-install-recommends install "$@" | awk '$1 == "Inst" && $3 !~ /^\[/ { print $2 }'
}

# need_debian WHAT stops on a machine that has no Debian packages to fetch.
need_debian() {
  command -v apt-get >/dev/null && return
  echo "$1 is needed. Install it with your package manager, and put it on the PATH." >&2
  exit 1
}

has_program() { command -v "$1" >/dev/null || [ -x "/usr/sbin/$1" ] || [ -x "$cache/$1/bin/$1" ]; }

# fetch_program PACKAGE PATH unpacks one program, with the libraries that the machine lacks.
fetch_program() {
  local name=${2##*/}
  need_debian "$name"
  echo "Fetching Debian's $name into $cache/$name"
  update_package_lists
  # shellcheck disable=SC2046 # It is a list of names.
  unpack "$name" "$1" $(missing "$1" | grep '^lib' | grep -v 'perl\|^libjs-' || true)
  wrap "$name" "$2"
  mv "$name" "$cache/$name"
}
