# Alert rules for Prometheus. List this file under rule_files, and name the job that scrapes the nodes subledger.
# The thresholds are a starting point. docs/monitoring.md explains the metrics.
groups:
  - name: subledger
    rules:
      - alert: SubledgerNodeDown
        expr: up{job="subledger"} == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: A node does not answer its scrapes.
          description: Start it again. Its clients have moved to the other nodes.

      - alert: SubledgerNoNode
        expr: absent(up{job="subledger"} == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No node answers its scrapes.
          description: Start the nodes, or check that their Prometheus job is named subledger.

      - alert: SubledgerPostgresDown
        expr: subledger_postgres_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: A node cannot reach the Postgres primary.
          description: The node's log has the cause. See docs/failover.md.

      - alert: SubledgerPostgresRefuses
        expr: increase(subledger_postgres_failures_total{cause=~"disk_full|out_of_resources|io_error|denied|no_ledger"}[5m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "Postgres refuses work: {{ $labels.cause }}."
          description: The node's log has the details. Run subledger doctor.

      - alert: SubledgerStandbyLost
        expr: subledger_standby_lost == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: The synchronous standby does not confirm commits, so writes get 503.
          description: Bring it back. See docs/failover.md.

      - alert: SubledgerStandbyNotSynchronous
        expr: subledger_standby_required == 0 and subledger_standbys_connected > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: A standby streams, but commits do not wait for it.
          description: Set synchronous_standby_names, or a failover can lose acknowledged writes.

      - alert: SubledgerRedisDown
        expr: subledger_redis_up == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: A node cannot use Redis, so its pushes are late.
          description: The node's log has the cause.

      - alert: SubledgerInternalErrors
        expr: sum without (method) (increase(subledger_calls_total{outcome=~"internal_error|outcome_unknown"}[5m])) > 0
        labels: { severity: critical }
        annotations:
          summary: A call ended in {{ $labels.outcome }}.
          description: Look for its request id in the node's log.

      - alert: SubledgerCallsUnavailable
        expr: sum without (method, outcome) (rate(subledger_calls_total{outcome="unavailable"}[2m])) > 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: Calls keep getting 503.
          description: The node's log has the cause.

      - alert: SubledgerCredentialsGuessed
        expr: sum without (method, outcome) (rate(subledger_calls_total{outcome=~"bad_credentials|bad_otp"}[5m])) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: More than one call a second has a wrong password, key or 2FA code.
          description: Find the address in the proxy's log, and block it there.

      - alert: SubledgerTransfersSlow
        expr: histogram_quantile(0.99, rate(subledger_call_duration_seconds_bucket{method="transfer"}[5m])) > 0.5
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The p99 of a transfer is over half a second.
          description: Look at the oldest snapshot, the lock waits and Postgres's disk.

      - alert: SubledgerQueueLong
        expr: subledger_queue_depth > 10000
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: Over 10,000 writes wait for a commit.
          description: Look at the lock waits and Postgres's disk.

      - alert: SubledgerPoolExhausted
        expr: rate(subledger_pool_wait_seconds_total[5m]) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Calls wait for a connection of the pool {{ $labels.pool }}.
          description: Look for slow queries in Postgres, or add a node.

      - alert: SubledgerLockHeld
        expr: subledger_oldest_blocker_seconds > 10
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: A transaction holds a lock that the nodes wait for.
          description: The node's log names the session, and how to end it.

      - alert: SubledgerOldSnapshot
        expr: subledger_oldest_snapshot_seconds > 60 or subledger_oldest_snapshot_transactions > 100000
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: An old snapshot keeps vacuum from removing old rows, which slows transfers.
          description: End that transaction. Run dumps and reports on a standby.

      - alert: SubledgerClockOffset
        expr: abs(subledger_clock_offset_seconds) > 5
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: The clocks of a node and of Postgres differ.
          description: Set them both. From a minute on, calls that depend on the time are refused.

      - alert: SubledgerConnectionsNearLimit
        expr: subledger_connections > 0.8 * subledger_max_connections
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A node has over 80% of its WebSockets.
          description: Add a node, or raise --max-connections.

      - alert: SubledgerStreamSlow
        expr: histogram_quantile(0.99, rate(subledger_stream_lag_seconds_bucket[5m])) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The p99 of a push is over a second.
          description: Look at Redis, the clocks and the node's processor.

      - alert: SubledgerMailUnsent
        expr: max without (instance) (subledger_oldest_unsent_mail_seconds) > 900
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: A mail has waited for over 15 minutes.
          description: Check --smtp-url and the mail server. The nodes' logs have the cause.

      - alert: SubledgerMailRejected
        expr: increase(subledger_mail_total{outcome="rejected"}[30m]) > 0
        labels: { severity: warning }
        annotations:
          summary: The mail server rejected a mail, which was dropped.
          description: The node's log has the server's answer.

      - alert: SubledgerWithdrawalUnclaimed
        expr: max without (instance) (subledger_oldest_pending_withdrawal_seconds) > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A withdrawal has waited for a gateway for over 15 minutes.
          description: Check that a gateway runs, and that its filter matches. operator.getWithdrawals lists the oldest first.

      - alert: SubledgerWithdrawalUnsettled
        expr: max without (instance) (subledger_oldest_processing_withdrawal_seconds) > 3 * 3600
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A claimed withdrawal has not been settled for over three hours.
          description: Ask the gateway whether it paid. operator.getWithdrawals lists the oldest first.

      - alert: SubledgerWithdrawalsHeld
        expr: max without (instance) (subledger_withdrawals_held) == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Withdrawals are held after a restore.
          description: Compare the gateway with the ledger, and run subledger restored --release-withdrawals.

      - alert: SubledgerWebhookBehind
        expr: subledger_webhook_lag_seconds > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A webhook is over 15 minutes behind.
          description: Its receiver may be down. If every webhook is behind, check that the node can reach the internet.
