# Patroni's settings for each of three Postgres servers, db1, db2 and db3. docs/failover.md has the steps.
# Replace THIS_SERVER with the server's name, each CHANGE_ME with a password, and 10.0.0.0/24 with your network.
scope: subledger
name: THIS_SERVER

restapi:
  listen: THIS_SERVER:8008
  connect_address: THIS_SERVER:8008
  authentication: { username: patroni, password: CHANGE_ME }

etcd3:
  hosts: db1:2379,db2:2379,db3:2379

bootstrap:
  # Read once, by the first server. Later, use patronictl edit-config.
  dcs:
    # A commit waits for a standby, and only that standby can be promoted.
    synchronous_mode: true
    # With no standby, writes stop. Otherwise Patroni would let them go on with one copy.
    synchronous_mode_strict: true
    # A dead leader is replaced after ttl seconds. Patroni allows no less than 20, or than loop_wait + 2 * retry_timeout.
    ttl: 20
    loop_wait: 2
    retry_timeout: 5
    postgresql:
      use_pg_rewind: true
      parameters:
        max_connections: 200
        wal_keep_size: 2GB
        # A standby that stays away must not fill the primary's disk.
        max_slot_wal_keep_size: 20GB
  initdb: [data-checksums, encoding: UTF8, locale: C]

postgresql:
  listen: THIS_SERVER:5432
  connect_address: THIS_SERVER:5432
  data_dir: /var/lib/postgresql/subledger
  bin_dir: /usr/lib/postgresql/15/bin
  pgpass: /var/lib/postgresql/patroni.pgpass
  parameters:
    unix_socket_directories: /var/run/postgresql
  authentication:
    superuser: { username: postgres, password: CHANGE_ME }
    replication: { username: replicator, password: CHANGE_ME }
  pg_hba:
    - local all all peer
    - host all all 10.0.0.0/24 scram-sha-256
    - host replication replicator 10.0.0.0/24 scram-sha-256
  # If an old primary cannot be rewound, it is copied afresh. It has no acknowledged write that the new one lacks.
  remove_data_directory_on_rewind_failure: true
  remove_data_directory_on_diverged_timelines: true

# If Patroni hangs on the primary, /dev/watchdog resets that machine before another takes over.
watchdog:
  mode: automatic
