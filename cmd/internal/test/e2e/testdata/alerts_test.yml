# For promtool test rules. In each case all is well for ten minutes, and then the alert must fire.
rule_files: [../../../../subledger/deploy/alerts.yml]
evaluation_interval: 30s
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="subledger",instance="a"}', values: 1x9 0x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerNodeDown }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerNodeDown",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'up{job="subledger",instance="a"}', values: 1x9 0x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerNoNode }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerNoNode",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_postgres_up{instance="a"}', values: 1x9 0x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerPostgresDown }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerPostgresDown",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_postgres_failures_total{instance="a",cause="disk_full"}', values: 0x9 1x30 }
      - { series: 'subledger_postgres_failures_total{instance="a",cause="timeout"}', values: 0+1x40 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerPostgresRefuses }]
    promql_expr_test:
      - { eval_time: 11m, expr: 'count(ALERTS{alertname="SubledgerPostgresRefuses",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_standby_lost{instance="a"}', values: 0x9 1x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerStandbyLost }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerStandbyLost",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_standby_required{instance="a"}', values: 1x9 0x60 }
      - { series: 'subledger_standbys_connected{instance="a"}', values: 1x70 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerStandbyNotSynchronous }]
    promql_expr_test:
      - { eval_time: 45m, expr: 'count(ALERTS{alertname="SubledgerStandbyNotSynchronous",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_redis_up{instance="a"}', values: 1x9 0x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerRedisDown }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerRedisDown",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_calls_total{instance="a",method="transfer",outcome="internal_error"}', values: 0x9 1x30 }
      - { series: 'subledger_calls_total{instance="a",method="transfer",outcome="ok"}', values: 0+9x40 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerInternalErrors }]
    promql_expr_test:
      - { eval_time: 11m, expr: 'count(ALERTS{alertname="SubledgerInternalErrors",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_calls_total{instance="a",method="transfer",outcome="unavailable"}', values: 0 0 5x7 5+5x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerCallsUnavailable }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerCallsUnavailable",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_calls_total{instance="a",method="signIn",outcome="bad_credentials"}', values: 0+10x9 100+600x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerCredentialsGuessed }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerCredentialsGuessed",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_call_duration_seconds_bucket{instance="a",method="transfer",le="0.5"}', values: 0+100x9 900x30 }
      - { series: 'subledger_call_duration_seconds_bucket{instance="a",method="transfer",le="1"}', values: 0+100x40 }
      - { series: 'subledger_call_duration_seconds_bucket{instance="a",method="transfer",le="+Inf"}', values: 0+100x40 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerTransfersSlow }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerTransfersSlow",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_queue_depth{instance="a"}', values: 500x9 20000x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerQueueLong }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerQueueLong",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_pool_wait_seconds_total{instance="a",pool="reads"}', values: 0+6x9 60+600x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerPoolExhausted }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerPoolExhausted",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_oldest_blocker_seconds{instance="a"}', values: 1x9 60+60x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerLockHeld }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerLockHeld",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_oldest_snapshot_seconds{instance="a"}', values: 5x9 120+60x30 }
      - { series: 'subledger_oldest_snapshot_transactions{instance="a"}', values: 100x40 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerOldSnapshot }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerOldSnapshot",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_clock_offset_seconds{instance="a"}', values: 1x9 -30x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerClockOffset }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerClockOffset",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_connections{instance="a"}', values: 70x9 90x30 }
      - { series: 'subledger_max_connections{instance="a"}', values: 100x40 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerConnectionsNearLimit }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerConnectionsNearLimit",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_stream_lag_seconds_bucket{instance="a",le="1"}', values: 0+100x9 900x30 }
      - { series: 'subledger_stream_lag_seconds_bucket{instance="a",le="2"}', values: 0+100x40 }
      - { series: 'subledger_stream_lag_seconds_bucket{instance="a",le="+Inf"}', values: 0+100x40 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerStreamSlow }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerStreamSlow",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_oldest_unsent_mail_seconds{instance="a"}', values: 60x9 1000x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerMailUnsent }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerMailUnsent",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_mail_total{instance="a",outcome="rejected"}', values: 0x9 1x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerMailRejected }]
    promql_expr_test:
      - { eval_time: 11m, expr: 'count(ALERTS{alertname="SubledgerMailRejected",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_oldest_pending_withdrawal_seconds{instance="a"}', values: 60x9 1000x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerWithdrawalUnclaimed }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerWithdrawalUnclaimed",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_oldest_processing_withdrawal_seconds{instance="a"}', values: 3600x9 11000x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerWithdrawalUnsettled }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerWithdrawalUnsettled",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_withdrawals_held{instance="a"}', values: 0x9 1x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerWithdrawalsHeld }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerWithdrawalsHeld",alertstate="firing"})', exp_samples: [{ value: 1 }] }
  - interval: 1m
    input_series:
      - { series: 'subledger_webhook_lag_seconds{instance="a"}', values: 60x9 1000x30 }
    alert_rule_test: [{ eval_time: 9m, alertname: SubledgerWebhookBehind }]
    promql_expr_test:
      - { eval_time: 20m, expr: 'count(ALERTS{alertname="SubledgerWebhookBehind",alertstate="firing"})', exp_samples: [{ value: 1 }] }
