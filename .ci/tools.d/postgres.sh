# Postgres comes from conda-forge if micromamba is there, and otherwise from Debian's packages.
# shellcheck shell=bash disable=SC2154 # .ci/tools sets cache.

is_postgres() { "$1" --version 2>/dev/null | grep -Eq '\) (1[5-9]|[2-9][0-9])'; }

# cmd/internal/launch looks in the same places.
has_postgres() {
  local server
  if [ -n "${SUBLEDGER_POSTGRES_BIN:-}" ]; then
    is_postgres "$SUBLEDGER_POSTGRES_BIN/postgres" && return
    echo "SUBLEDGER_POSTGRES_BIN names $SUBLEDGER_POSTGRES_BIN, which holds no Postgres 15 or later. Correct it, or unset it." >&2
    exit 1
  fi
  for server in postgres "$(pg_config --bindir 2>/dev/null)/postgres" \
    /usr/lib/postgresql/*/bin/postgres /usr/pgsql-*/bin/postgres /usr/local/pgsql/bin/postgres \
    {/opt/homebrew,/usr/local}/opt/postgresql*/bin/postgres /Applications/Postgres.app/Contents/Versions/*/bin/postgres \
    "$cache"/postgres-{conda-forge,debian}/bin/postgres; do
    is_postgres "$server" && return
  done
  return 1
}

# runs_postgres tries the programs in a folder that dev and the tests need.
runs_postgres() { is_postgres "$1/postgres" && is_postgres "$1/initdb" && is_postgres "$1/pg_basebackup"; }

postgres_from_conda_forge() {
  local folder=$cache/postgres-conda-forge
  command -v micromamba >/dev/null || return
  echo "Fetching conda-forge's Postgres into $folder"
  rm -rf "$folder"
  # The programs hold their own path, so they cannot be moved into place. The link appears once they are whole.
  micromamba create --quiet --yes --root-prefix "$PWD/mamba" --prefix "$folder/env" --always-copy \
    --override-channels --channel conda-forge postgresql=17 >/dev/null &&
    runs_postgres "$folder/env/bin" && ln -s env/bin "$folder/bin" && return
  rm -rf "$folder"
  echo "That failed." >&2
  return 1
}

postgres_from_debian() {
  local folder=$cache/postgres-debian libraries program
  command -v apt-get >/dev/null || return
  update_package_lists
  debian_version=$(private_apt apt-cache search --names-only '^postgresql-[0-9]+$' | sed 's/^postgresql-\([0-9]*\).*/\1/' | sort -n | tail -1)
  [ "${debian_version:-0}" -ge 15 ] || return
  echo "Fetching Debian's Postgres into $folder"
  # The libraries that installing it would add. Perl is for its set-up scripts, and LLVM for compiling queries, which it can do without.
  libraries=$(private_apt apt-get --simulate --no-install-recommends install "postgresql-$debian_version" |
    awk '$1 == "Inst" && $2 ~ /^lib/ && $3 !~ /^\[/ && $2 !~ /perl|llvm|libz3/ { print $2 }') || return
  # shellcheck disable=SC2086 # It is a list of names.
  unpack postgres "postgresql-$debian_version" "postgresql-client-$debian_version" libpq5 $libraries || return
  rm -rf "postgres/usr/lib/postgresql/$debian_version"/lib/{llvmjit*,bitcode}
  for program in postgres/usr/lib/postgresql/"$debian_version"/bin/*; do wrap postgres "${program#postgres/}"; done
  runs_postgres postgres/bin && rm -rf "$folder" && mv postgres "$folder"
}

postgres_install_command() {
  local sudo='sudo '
  [ "$(id -u)" != 0 ] || sudo=
  if [ "$(uname)" = Darwin ]; then
    echo "brew install postgresql@17"
  elif [ "${debian_version:-15}" -lt 15 ]; then # This adds the packages of Postgres's own makers.
    echo "${sudo}apt-get install postgresql-common && ${sudo}/usr/share/postgresql-common/pgdg/apt.postgresql.org.sh"
  elif command -v dnf >/dev/null; then
    echo "${sudo}dnf install postgresql-server"
  elif command -v pacman >/dev/null; then
    echo "${sudo}pacman -S postgresql"
  elif command -v apk >/dev/null; then
    echo "${sudo}apk add postgresql"
  else
    echo "${sudo}apt-get install postgresql"
  fi
}

fetch_postgres() {
  postgres_from_conda_forge || postgres_from_debian || {
    echo "Postgres 15 or later is needed, and none could be fetched. Run: $(postgres_install_command)" >&2
    # The first release fetched a third party's build. It makes no new data folder, but still opens its own.
    is_postgres "$cache/postgres/bin/postgres" && echo "Until then, the copy in $cache/postgres opens only a data folder that exists." >&2
  }
}
