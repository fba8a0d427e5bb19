# For a stock Prometheus: it scrapes the answer to a query, and alerts on that. Add a job for each query.
rule_files: [scraped-rules.yaml]
scrape_configs:
  - job_name: ratecurve-errors
    scrape_interval: 1m
    scrape_timeout: 30s # the first answer of a day reads weeks of history
    metrics_path: /prometheus/probe
    honor_labels: true
    params:
      name: ["region:http_errors:incident"]
      query:
        - sum by (region) (rate(http_requests_total{code=~"5..", __smooth__="incident"}[5m])) / sum by (region) (rate(http_requests_total[5m]))
    static_configs:
      - targets: ["ratecurve:8080"]
