# SPDX-License-Identifier: GPL-2.0
#
# Prometheus alerts on the output of "mmclockctl status --prometheus".  Name this file under
# rule_files in prometheus.yml.  "mmclockctl status" on the machine tells more.
groups:
  - name: dm-mmclock
    rules:
      # The value itself, not its increase: the alert must last until someone has looked.
      - alert: MmclockDataLost
        expr: mmclock_data_loss_events_total > 0
        labels: {severity: critical}
        annotations:
          summary: 'Cache {{ $labels.name }} has lost written data, or may have'

      - alert: MmclockWritesFailing
        expr: mmclock_failed_blocks > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'Cache {{ $labels.name }} holds data that its device refuses'

      - alert: MmclockFlushesFailing
        expr: mmclock_failing_flushes > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'The device of cache {{ $labels.name }} fails its flushes'

      - alert: MmclockDeviceStalled
        expr: mmclock_oldest_io_ms >= 10000
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'The device of cache {{ $labels.name }} does not answer'

      - alert: MmclockDirtyDataOverdue
        expr: mmclock_oldest_dirty_ms > (mmclock_max_dirty_age_ms > 0) + 1000
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: 'Cache {{ $labels.name }} has dirty data older than max_dirty_age_ms'

      - alert: MmclockDecompressionFailed
        expr: mmclock_decompress_errors_total > 0
        labels: {severity: warning}
        annotations:
          summary: 'Cache {{ $labels.name }} could not decompress a block; test the RAM'

      # Errors that a retry has mended raise none of the above.
      - alert: MmclockDeviceErrors
        expr: >
          increase(mmclock_read_errors_total[15m]) > 0
          or increase(mmclock_write_errors_total[15m]) > 0
          or increase(mmclock_flush_errors_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: 'The device of cache {{ $labels.name }} has failed a request'

      - alert: MmclockFlushesDropped
        expr: mmclock_flush_droppers > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'A device above cache {{ $labels.name }} does not pass its flushes on'

      - alert: MmclockCacheDropped
        expr: mmclock_dropped > 0
        labels: {severity: warning}
        annotations:
          summary: 'LVM has dropped the cache of volume {{ $labels.name }}'
