# Redis comes from Debian's packages.
# shellcheck shell=bash disable=SC2154 # .ci/tools sets cache.

# cmd/internal/launch looks in the same places.
has_redis() {
  if [ -n "${SUBLEDGER_REDIS_SERVER:-}" ]; then
    "$SUBLEDGER_REDIS_SERVER" --version >/dev/null 2>&1 && return
    echo "SUBLEDGER_REDIS_SERVER names $SUBLEDGER_REDIS_SERVER, which does not run. Correct it, or unset it." >&2
    exit 1
  fi
  redis-server --version >/dev/null 2>&1 || valkey-server --version >/dev/null 2>&1 || [ -x "$cache/redis/bin/redis-server" ]
}

fetch_redis() {
  if ! command -v apt-get >/dev/null; then
    echo "Redis is needed. Install redis-server (on macOS: brew install redis)" >&2
    return 1
  fi
  echo "Fetching Redis into $cache/redis"
  update_package_lists
  unpack redis redis-tools libjemalloc2 liblzf1 libatomic1
  # It is one program, which acts on the name that it is called by.
  ln -s redis-check-rdb redis/usr/bin/redis-server
  wrap redis usr/bin/redis-server
  redis/bin/redis-server --version >/dev/null
  mv redis "$cache/redis"
}
