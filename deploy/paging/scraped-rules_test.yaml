# promtool test rules deploy/paging/scraped-rules_test.yaml
rule_files: [scraped-rules.yaml]
tests:
  - name: each rule fires once, and holds through a failed scrape
    interval: 1m
    input_series:
      - {series: 'region:http_errors:ratio_rate5m{region="eu", smooth="raw"}', values: 0.01 0.01 0.2 0.2 stale 0.2 0.01x10}
      - {series: 'region:http_errors:ratio_rate5m{region="eu", smooth="expected"}', values: 0.01x3 stale 0.01x11}
      - {series: 'region:http_errors:ratio_rate5m{region="eu", smooth="high"}', values: _ _ 9 9 stale 9 stale}
      - {series: 'region:http_requests:rate5m{region="eu", smooth="raw"}', values: 50 50 4 4 stale 4 50x10}
      - {series: 'region:http_requests:rate5m{region="eu", smooth="low"}', values: _ _ 9 9 stale 9 stale}
      - {series: 'region:http_latency:p95_5m{region="eu", smooth="raw"}', values: 1 1 4 4 stale 4 1x10}
      - {series: 'region:http_latency:p95_5m{region="eu", smooth="high"}', values: _ _ 9 9 stale 9 stale}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 1m, exp_samples: []}
      - {expr: 'count(ALERTS{alertstate="firing"})', eval_time: 4m, exp_samples: [{labels: "{}", value: 3}]}
      - {expr: ALERTS, eval_time: 14m, exp_samples: []}
    alert_rule_test:
      - alertname: UnusualErrors
        eval_time: 3m
        exp_alerts:
          - exp_labels: {region: eu}
            exp_annotations:
              summary: Errors in eu are at 20%, where 1% was expected.
              picture: https://gateway.example/ratecurve/?query=sum%20by%20%28region%29%20%28rate%28http_requests_total%7Bcode%3D~%225..%22%2C%20__smooth__%3D~%22raw%7Cexpected.%2A%22%7D%5B5m%5D%29%29%20%2F%20sum%20by%20%28region%29%20%28rate%28http_requests_total%5B5m%5D%29%29
