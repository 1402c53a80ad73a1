# Prometheus alert rules. docs/operate.md says how to load them, and what to do about each.
groups:
  - name: ncoin
    rules:
      - alert: NcoinDown
        expr: up{job="ncoin"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'Prometheus cannot reach {{ $labels.instance }}.'
      - alert: NcoinNotReady
        expr: ncoin_ready == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} is not ready. Its /ready says why.'
      - alert: NcoinConflictingFinality
        expr: ncoin_warning{code="conflicting-finality"} == 1
        labels: { severity: critical }
        annotations:
          summary: 'A branch that lacks the final block would win. Stop crediting payments.'
      - alert: NcoinDoubleSigned
        expr: ncoin_warning{code="double-signed"} == 1
        labels: { severity: critical }
        annotations:
          summary: 'A key signed two blocks or certificates that exclude each other. /api/v1/evidence has them.'
      - alert: NcoinStateMismatch
        expr: ncoin_warning{code="state-mismatch"} == 1
        labels: { severity: critical }
        annotations:
          summary: 'Most authorities certified other balances than {{ $labels.instance }} has. Stop it, and audit it.'
      - alert: NcoinChainStopped
        expr: ncoin_warning{code="stopped"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'No block has come in three rounds of due slots, or while a transfer waited that long.'
      - alert: NcoinMinority
        expr: ncoin_warning{code="minority"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Half of the authorities or fewer are signing, so these blocks may be replaced.'
      - alert: NcoinNotFinalizing
        expr: ncoin_warning{code="not-finalizing"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Nothing is becoming final.'
      - alert: NcoinIsolated
        expr: ncoin_warning{code="isolated"} == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} has no peer.'
      - alert: NcoinAuthorityAway
        expr: ncoin_authority_away == 1 and on (job, instance) ncoin_warning{code="authority-away"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The authority {{ $labels.address }} is missing its turns.'
      - alert: NcoinNotCertifying
        expr: ncoin_warning{code="not-certifying"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Final blocks get no certificate, so no proof covers them.'
      - alert: NcoinClockAhead
        expr: ncoin_warning{code="clock-ahead"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The clock of {{ $labels.instance }} is ahead of its peers.'
      # For networks without slots, which never warn `stopped`. Raise it if blocks are normally this far apart.
      - alert: NcoinTipOld
        expr: ncoin_tip_age_seconds > 900 unless on (job, instance) ncoin_idle == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The last block on {{ $labels.instance }} is more than 15 minutes old.'
