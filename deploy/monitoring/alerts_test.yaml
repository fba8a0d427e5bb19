# promtool test rules deploy/monitoring/alerts_test.yaml
rule_files: [alerts.yaml]
tests:
  - name: a healthy replica fires nothing
    interval: 1m
    input_series:
      - {series: 'up{job="ratecurve"}', values: 1x20}
      - {series: 'ratecurve_http_request_duration_seconds_count{job="ratecurve", route="/smooth", code="200"}', values: 0+1000x20}
      - {series: 'ratecurve_refusals_total{job="ratecurve", reason="body_too_large"}', values: 0+500x20}
      - {series: 'process_resident_memory_bytes{job="ratecurve"}', values: 90x20}
      - {series: 'ratecurve_upstream_duration_seconds_count{job="ratecurve", outcome="refused"}', values: 0+60x20}
      - {series: 'ratecurve_model_lookups_total{job="ratecurve", result="hit"}', values: 0+60x20}
      - {series: 'ratecurve_model_lookups_total{job="ratecurve", result="miss"}', values: 0+1x20}
      - {series: 'ratecurve_memory_limit_bytes{job="ratecurve"}', values: 100x20}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 20m, exp_samples: []}
  - name: a sick one fires everything
    interval: 1m
    input_series:
      - {series: 'up{job="ratecurve"}', values: 0x20}
      - {series: 'ratecurve_http_request_duration_seconds_count{job="ratecurve", route="/smooth", code="200"}', values: 0+1000x20}
      - {series: 'ratecurve_http_request_duration_seconds_count{job="ratecurve", route="/smooth", code="500"}', values: 0+10x20}
      - {series: 'ratecurve_refusals_total{job="ratecurve", reason="queue_full"}', values: 0+50x20}
      - {series: 'ratecurve_queue_wait_seconds_bucket{job="ratecurve", lane="small", le="0.5"}', values: 0+90x20}
      - {series: 'ratecurve_queue_wait_seconds_bucket{job="ratecurve", lane="small", le="+Inf"}', values: 0+100x20}
      - {series: 'process_resident_memory_bytes{job="ratecurve"}', values: 110x20}
      - {series: 'ratecurve_upstream_duration_seconds_count{job="ratecurve", outcome="unreachable"}', values: 0+60x20}
      - {series: 'ratecurve_model_lookups_total{job="ratecurve", result="miss"}', values: 0+60x20}
      - {series: 'ratecurve_memory_limit_bytes{job="ratecurve"}', values: 100x20}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertstate="firing"})', eval_time: 20m, exp_samples: [{labels: "{}", value: 7}]}
