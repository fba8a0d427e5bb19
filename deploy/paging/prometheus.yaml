# For a stock Prometheus: it scrapes the answer to a query, and alerts on that. Add a job for each query.
# The target is the Service of deploy/k8s. With Docker it is ratecurve:8080.
rule_files: [scraped-rules.yaml]
scrape_configs:
  - job_name: ratecurve-traffic
    scrape_interval: 1m
    scrape_timeout: 30s
    metrics_path: /prometheus/probe
    honor_labels: true
    params:
      name: ["region:http_requests:rate5m"]
      query:
        - sum by (region) (rate(http_requests_total{__smooth__=~"low|expected|raw"}[5m]))
    static_configs:
      - targets: ["ratecurve.ratecurve.svc:80"]
  - job_name: ratecurve-errors
    scrape_interval: 1m
    scrape_timeout: 30s
    metrics_path: /prometheus/probe
    honor_labels: true
    params:
      name: ["region:http_errors:ratio_rate5m"]
      query:
        - sum by (region) (rate(http_requests_total{code=~"5..", __smooth__=~"high|expected|raw"}[5m])) / sum by (region) (rate(http_requests_total[5m]))
    static_configs:
      - targets: ["ratecurve.ratecurve.svc:80"]
  - job_name: ratecurve-latency
    scrape_interval: 1m
    scrape_timeout: 30s
    metrics_path: /prometheus/probe
    honor_labels: true
    params:
      name: ["region:http_latency:p95_5m"]
      query:
        - histogram_quantile(0.95, sum by (region, le) (rate(http_request_duration_seconds_bucket{__smooth__=~"high|expected|raw"}[5m])))
    static_configs:
      - targets: ["ratecurve.ratecurve.svc:80"]
