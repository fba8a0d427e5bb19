# Rules on what prometheus.yaml scrapes. Put your gateway's address for ratecurve in the links.
# keep_firing_for bridges a failed scrape, and needs Prometheus 2.42 or later.
groups:
  - name: unusual
    rules:
      - alert: TrafficFalls
        expr: max by (region) (region:http_requests:rate5m{smooth="raw"}) and on (region) region:http_requests:rate5m{smooth="low"}
        keep_firing_for: 5m
        annotations:
          summary: >-
            Requests a second in {{ $labels.region }} are at {{ $value | humanize }}, where
            {{ range printf `region:http_requests:rate5m{smooth="expected", region=%q}` $labels.region | query }}{{ .Value | humanize }}{{ end }} was expected.
          picture: https://gateway.example/ratecurve/?query=sum%20by%20%28region%29%20%28rate%28http_requests_total%7B__smooth__%3D~%22raw%7Cexpected.%2A%22%7D%5B5m%5D%29%29
      - alert: UnusualErrors
        expr: max by (region) (region:http_errors:ratio_rate5m{smooth="raw"}) and on (region) region:http_errors:ratio_rate5m{smooth="high"}
        keep_firing_for: 5m
        annotations:
          summary: >-
            Errors in {{ $labels.region }} are at {{ $value | humanizePercentage }}, where
            {{ range printf `region:http_errors:ratio_rate5m{smooth="expected", region=%q}` $labels.region | query }}{{ .Value | humanizePercentage }}{{ end }} was expected.
          picture: https://gateway.example/ratecurve/?query=sum%20by%20%28region%29%20%28rate%28http_requests_total%7Bcode%3D~%225..%22%2C%20__smooth__%3D~%22raw%7Cexpected.%2A%22%7D%5B5m%5D%29%29%20%2F%20sum%20by%20%28region%29%20%28rate%28http_requests_total%5B5m%5D%29%29
      - alert: UnusualLatency
        expr: max by (region) (region:http_latency:p95_5m{smooth="raw"}) and on (region) region:http_latency:p95_5m{smooth="high"}
        keep_firing_for: 5m
        annotations:
          summary: >-
            Response times at p95 in {{ $labels.region }} are at {{ $value | humanizeDuration }}, where
            {{ range printf `region:http_latency:p95_5m{smooth="expected", region=%q}` $labels.region | query }}{{ .Value | humanizeDuration }}{{ end }} was expected.
          picture: https://gateway.example/ratecurve/?query=histogram_quantile%280.95%2C%20sum%20by%20%28region%2C%20le%29%20%28rate%28http_request_duration_seconds_bucket%7B__smooth__%3D~%22raw%7Cexpected.%2A%22%7D%5B5m%5D%29%29%29
      - alert: ProbeFails
        expr: up{job=~"ratecurve-.+"} == 0
        for: 5m
        annotations:
          summary: 'The job {{ $labels.job }} gets no answer, so its alerts cannot fire.'
