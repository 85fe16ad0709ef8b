# The programs that real installations run beside a node, and that the tests run too. rig.Tool finds them.
# shellcheck shell=bash

has_pgbouncer() { has_program pgbouncer; }
fetch_pgbouncer() { fetch_program pgbouncer usr/sbin/pgbouncer; }

has_nginx() { has_program nginx; }
fetch_nginx() { fetch_program nginx usr/sbin/nginx; }

has_promtool() { has_program promtool; }
fetch_promtool() {
  need_debian promtool
  update_package_lists
  # Newer releases of Debian give it a package of its own.
  fetch_program "$(private_apt apt-cache search --names-only '^promtool$' | grep -o '^promtool' || echo prometheus)" usr/bin/promtool
}

has_etcd() { has_program etcd; }
fetch_etcd() { fetch_program etcd-server usr/bin/etcd; }

has_patroni() { has_program patroni; }
fetch_patroni() { fetch_with_python patroni "patroni patronictl" patroni python3-etcd; }
