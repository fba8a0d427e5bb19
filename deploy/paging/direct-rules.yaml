# For an evaluator that asks the data source itself, such as vmalert or Grafana's.
groups:
  - name: unusual
    rules:
      - alert: TrafficFalls
        expr: |
          sum by (region) (rate(http_requests_total{__smooth__="raw"}[5m]))
          and
          sum by (region) (rate(http_requests_total{__smooth__="low"}[5m]))
        annotations:
          summary: 'Requests a second in {{ $labels.region }} are unusually low, at {{ $value | humanize }}.'
          picture: https://gateway.example/ratecurve/?query=sum%20by%20%28region%29%20%28rate%28http_requests_total%7B__smooth__%3D~%22raw%7Cexpected.%2A%22%7D%5B5m%5D%29%29
      - alert: UnusualErrors
        expr: |
          sum by (region) (rate(http_requests_total{code=~"5..", __smooth__="raw"}[5m])) / sum by (region) (rate(http_requests_total[5m]))
          and
          sum by (region) (rate(http_requests_total{code=~"5..", __smooth__="high"}[5m])) / sum by (region) (rate(http_requests_total[5m]))
        annotations:
          summary: 'Errors in {{ $labels.region }} are unusually high, at {{ $value | humanizePercentage }}.'
          picture: https://gateway.example/ratecurve/?query=sum%20by%20%28region%29%20%28rate%28http_requests_total%7Bcode%3D~%225..%22%2C%20__smooth__%3D~%22raw%7Cexpected.%2A%22%7D%5B5m%5D%29%29%20%2F%20sum%20by%20%28region%29%20%28rate%28http_requests_total%5B5m%5D%29%29
      - alert: UnusualLatency
        expr: |
          histogram_quantile(0.95, sum by (region, le) (rate(http_request_duration_seconds_bucket{__smooth__="raw"}[5m])))
          and
          histogram_quantile(0.95, sum by (region, le) (rate(http_request_duration_seconds_bucket{__smooth__="high"}[5m])))
        annotations:
          summary: 'Response times at p95 in {{ $labels.region }} are unusually high, at {{ $value | humanizeDuration }}.'
          picture: https://gateway.example/ratecurve/?query=histogram_quantile%280.95%2C%20sum%20by%20%28region%2C%20le%29%20%28rate%28http_request_duration_seconds_bucket%7B__smooth__%3D~%22raw%7Cexpected.%2A%22%7D%5B5m%5D%29%29%29
      # Both windows must surely be over 14.4 times the budget of an objective of 99.8%.
      - alert: BudgetBurns
        expr: |
          sum by (region) (rate(http_requests_total{code=~"5..", __smooth__="lower"}[1h]))
            / sum by (region) (rate(http_requests_total[1h])) > 14.4 * 0.002
          and
          sum by (region) (rate(http_requests_total{code=~"5..", __smooth__="lower"}[5m]))
            / sum by (region) (rate(http_requests_total[5m])) > 14.4 * 0.002
        annotations:
          summary: 'Errors in {{ $labels.region }} use up the budget of a month in two days.'
