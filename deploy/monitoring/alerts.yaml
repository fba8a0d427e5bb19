groups:
  - name: ratecurve
    rules:
      - alert: RatecurveDown
        expr: absent(up{job="ratecurve"} == 1)
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No ratecurve replica answers its scrapes.
          description: Check the pods, and that the network policy lets Prometheus in.
      - alert: RatecurveFailing
        expr: |
          sum(rate(ratecurve_http_request_duration_seconds_count{job="ratecurve", code="500"}[5m]))
            / sum(rate(ratecurve_http_request_duration_seconds_count{job="ratecurve", route=~"/(smooth|vst|prometheus).*"}[5m])) > 0.001
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of ratecurve's requests end in a 500."
          description: This is a bug. The log has the stack under "request failed".
      - alert: RatecurveRefusing
        expr: |
          sum(rate(ratecurve_refusals_total{job="ratecurve", reason=~"queue_full|memory_full|deadline_exceeded"}[5m]))
            / sum(rate(ratecurve_http_request_duration_seconds_count{job="ratecurve", route=~"/(smooth|vst|prometheus).*"}[5m])) > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of ratecurve's requests are refused for load."
          description: Add replicas. If the reason is memory_full, more memory helps too.
      - alert: RatecurveQueueing
        expr: |
          histogram_quantile(0.99, sum by (le) (rate(ratecurve_queue_wait_seconds_bucket{job="ratecurve", lane="small"}[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Small requests wait {{ $value | humanizeDuration }} for a ratecurve worker.
          description: Add replicas, or check whether the pods' CPU is throttled.
      - alert: RatecurveOverMemory
        expr: process_resident_memory_bytes{job="ratecurve"} / ratecurve_memory_limit_bytes{job="ratecurve"} > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses more memory than its setting allows."
          description: Look for very many open connections, or a GOMEMLIMIT above the setting.
      - alert: RatecurveUpstreamFailing
        expr: |
          sum(rate(ratecurve_upstream_duration_seconds_count{job="ratecurve", outcome=~"failed|unreachable|malformed|timeout"}[5m]))
            / sum(rate(ratecurve_upstream_duration_seconds_count{job="ratecurve"}[5m])) > 0.1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of ratecurve's requests to Prometheus fail."
          description: Panels are empty, and rules that use the data source cannot fire. Check that Prometheus and the egress policy.
      - alert: RatecurveModelsNotKept
        expr: |
          sum(rate(ratecurve_model_lookups_total{job="ratecurve", result="miss"}[30m]))
            / (sum(rate(ratecurve_model_lookups_total{job="ratecurve"}[30m])) > 0.015) > 0.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the evaluations of what is normal read their whole history again."
          description: Raise -prometheus-models if the kept models fill it. Otherwise Prometheus is refusing some of the history.
