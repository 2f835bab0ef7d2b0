# SPDX-License-Identifier: GPL-2.0
#
# For "promtool test rules".  Samples are a minute apart.  A check with no exp_alerts wants none.
rule_files: [../../dist/mmclock-alerts.yml]
tests:
  - name: a loss alerts until reset-stats
    interval: 1m
    input_series:
      - {series: 'mmclock_data_loss_events_total{name="bad"}', values: '0 1x60 0'}
      - {series: 'mmclock_data_loss_events_total{name="good"}', values: '0x62'}
    alert_rule_test:
      - {eval_time: 0m, alertname: MmclockDataLost}
      - {eval_time: 62m, alertname: MmclockDataLost}
      - eval_time: 60m
        alertname: MmclockDataLost
        exp_alerts:
          - exp_labels: {name: bad, severity: critical}
            exp_annotations: {summary: 'Cache bad has lost written data, or may have'}

  - name: failed blocks, unless a retry succeeds
    interval: 1m
    input_series:
      - {series: 'mmclock_failed_blocks{name="bad"}', values: '0 3 3'}
      - {series: 'mmclock_failed_blocks{name="good"}', values: '0 0 3'}
    alert_rule_test:
      - eval_time: 2m
        alertname: MmclockWritesFailing
        exp_alerts:
          - exp_labels: {name: bad, severity: critical}
            exp_annotations: {summary: Cache bad holds data that its device refuses}

  - name: failing flushes, until one succeeds
    interval: 1m
    input_series:
      - {series: 'mmclock_failing_flushes{name="bad"}', values: '0 1 9 0'}
      - {series: 'mmclock_failing_flushes{name="good"}', values: '0 1 0 0'}
    alert_rule_test:
      - {eval_time: 3m, alertname: MmclockFlushesFailing}
      - eval_time: 2m
        alertname: MmclockFlushesFailing
        exp_alerts:
          - exp_labels: {name: bad, severity: critical}
            exp_annotations: {summary: The device of cache bad fails its flushes}

  - name: a stall, but no slow device
    interval: 1m
    input_series:
      - {series: 'mmclock_oldest_io_ms{name="bad"}', values: '10000 70000 0'}
      - {series: 'mmclock_oldest_io_ms{name="good"}', values: '9999x2'}
    alert_rule_test:
      - {eval_time: 2m, alertname: MmclockDeviceStalled}
      - eval_time: 1m
        alertname: MmclockDeviceStalled
        exp_alerts:
          - exp_labels: {name: bad, severity: critical}
            exp_annotations: {summary: The device of cache bad does not answer}

  - name: dirty data over its bound, if it has one
    interval: 1m
    input_series:
      - {series: 'mmclock_oldest_dirty_ms{name="bad"}', values: '31001x2'}
      - {series: 'mmclock_max_dirty_age_ms{name="bad"}', values: '30000x2'}
      - {series: 'mmclock_oldest_dirty_ms{name="good"}', values: '31000x2'}
      - {series: 'mmclock_max_dirty_age_ms{name="good"}', values: '30000x2'}
      - {series: 'mmclock_oldest_dirty_ms{name="unbounded"}', values: '999999x2'}
      - {series: 'mmclock_max_dirty_age_ms{name="unbounded"}', values: '0x2'}
    alert_rule_test:
      - eval_time: 2m
        alertname: MmclockDirtyDataOverdue
        exp_alerts:
          - exp_labels: {name: bad, severity: warning}
            exp_annotations: {summary: Cache bad has dirty data older than max_dirty_age_ms}

  - name: new errors of each kind, but no old ones
    interval: 1m
    input_series:
      - {series: 'mmclock_read_errors_total{name="bad-read"}', values: '0 1x20'}
      - {series: 'mmclock_write_errors_total{name="bad-write"}', values: '0 1x20'}
      - {series: 'mmclock_flush_errors_total{name="bad-flush"}', values: '0 1x20'}
      - {series: 'mmclock_read_errors_total{name="good"}', values: '7x21'}
    alert_rule_test:
      - {eval_time: 20m, alertname: MmclockDeviceErrors}
      - eval_time: 2m
        alertname: MmclockDeviceErrors
        exp_alerts:
          - exp_labels: {name: bad-read, severity: warning}
            exp_annotations: {summary: The device of cache bad-read has failed a request}
          - exp_labels: {name: bad-write, severity: warning}
            exp_annotations: {summary: The device of cache bad-write has failed a request}
          - exp_labels: {name: bad-flush, severity: warning}
            exp_annotations: {summary: The device of cache bad-flush has failed a request}

  - name: a block that does not decompress
    interval: 1m
    input_series:
      - {series: 'mmclock_decompress_errors_total{name="bad"}', values: '1 1'}
      - {series: 'mmclock_decompress_errors_total{name="good"}', values: '0 0'}
    alert_rule_test:
      - eval_time: 1m
        alertname: MmclockDecompressionFailed
        exp_alerts:
          - exp_labels: {name: bad, severity: warning}
            exp_annotations: {summary: Cache bad could not decompress a block; test the RAM}

  - name: a device above that drops flushes
    interval: 1m
    input_series:
      - {series: 'mmclock_flush_droppers{name="bad"}', values: '1 1'}
      - {series: 'mmclock_flush_droppers{name="good"}', values: '0 0'}
    alert_rule_test:
      - eval_time: 1m
        alertname: MmclockFlushesDropped
        exp_alerts:
          - exp_labels: {name: bad, severity: critical}
            exp_annotations: {summary: A device above cache bad does not pass its flushes on}

  - name: a cache that LVM has dropped
    interval: 1m
    input_series:
      - {series: 'mmclock_dropped{name="bad"}', values: '1'}
    alert_rule_test:
      - eval_time: 0m
        alertname: MmclockCacheDropped
        exp_alerts:
          - exp_labels: {name: bad, severity: warning}
            exp_annotations: {summary: LVM has dropped the cache of volume bad}
