# Prometheus alert rules for one log whose replicas are scraped as the job "croupier". See docs/operate/monitoring.md.
groups:
  - name: croupier
    rules:
      - alert: CroupierCannotDeal
        expr: absent(croupier_ready == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No replica can deal. /readyz gives the cause.

      - alert: CroupierReplicaOut
        expr: up{job="croupier"} == 0 or croupier_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is down or cannot deal."

      - alert: CroupierWritesFailing
        expr: increase(croupier_failed_batches_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Transactions keep failing on {{ $labels.instance }}."

      - alert: CroupierDamage
        expr: increase(croupier_damage_met_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} met damaged data. Run croupier check."

      - alert: CroupierSelfCheckFailed
        expr: croupier_self_check_failed == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} failed its self-check. /events says why."

      - alert: CroupierKeyringUnfit
        expr: croupier_keyring_unfit == 1
        labels: {severity: critical}
        annotations:
          summary: "The keyring of {{ $labels.instance }} lacks a key in use. Put the current one back before any restart."

      - alert: CroupierCheckpointFileFailed
        expr: croupier_checkpoint_file_failed == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot keep its checkpoint file, so a restart would not notice a rollback."

      - alert: CroupierSlowWrites
        expr: histogram_quantile(0.99, rate(croupier_batch_seconds_bucket[5m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One transaction in a hundred takes over half a second on {{ $labels.instance }}."

      - alert: CroupierPaused
        expr: max(croupier_paused) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: New shoes have been paused for half an hour.

      - alert: CroupierShoesExpiring
        expr: sum(increase(croupier_expired_shoes_total[1h])) > 10
        labels: {severity: warning}
        annotations:
          summary: Game servers are leaving shoes to expire, which auditors see.

      - alert: CroupierShoesAbandoned
        expr: sum(increase(croupier_abandoned_shoes_total[1h])) > 10
        labels: {severity: warning}
        annotations:
          summary: Shoes are ending with no card dealt, which auditors see.

      - alert: CroupierCertificateExpiring
        expr: (croupier_certificate_expiry_seconds > 0) - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} has under two weeks left. Renew it and send SIGHUP."

      - alert: CroupierReloadFailed
        expr: croupier_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} kept an old token, certificate or keyring. Its log says why."

      # The time is 0 until a backup is recorded, so this also fires if none ever was.
      - alert: CroupierBackupOld
        expr: time() - max(croupier_backup_time_seconds) > 26 * 3600
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: No backup of this log has been recorded in the last 26 hours.

      # Only on SQLite. Above 40% free, a burst of writes says too little of the day to come.
      - alert: CroupierDiskFilling
        expr: |
          croupier_disk_free_bytes / croupier_disk_size_bytes < 0.1
          or (
            croupier_disk_free_bytes / croupier_disk_size_bytes < 0.4
            and predict_linear(croupier_disk_free_bytes[6h], 86400) < 0
          )
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The database's disk on {{ $labels.instance }} is nine tenths full, or will be full within a day."

      # It fires for a day after a change, and for as long as replicas serve different logs.
      - alert: CroupierLogKeyChanged
        expr: count(count by (log_key) (last_over_time(croupier_service_info{job="croupier"}[1d]))) > 1
        labels: {severity: critical}
        annotations:
          summary: More than one log key has been served. Unless that was a restore, the database is the wrong one.

      # Over six a minute more than three times the usual rate, so that steady noise from strangers stays quiet.
      - alert: CroupierUnauthorizedRising
        expr: |
          sum(rate(croupier_responses_total{status="401"}[10m]))
          > 0.1 + 3 * (sum(rate(croupier_responses_total{status="401"}[1d] offset 10m)) or vector(0))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Far more requests than usual have no token, or an unknown one.

      # These three have series only where witness_policy is set.
      - alert: CroupierCosignatureOld
        expr: min(croupier_witnessed_age_seconds) > 300
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: No quorum of witnesses has cosigned for five minutes.

      - alert: CroupierWitnessFailing
        expr: croupier_witnesses_failing > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A witness gives {{ $labels.instance }} no usable answer. /events says which."

      - alert: CroupierWitnessDisagrees
        expr: croupier_witnesses_disagreeing > 0
        labels: {severity: critical}
        annotations:
          summary: "A witness says that it has seen entries which the database of {{ $labels.instance }} lacks."
