# For an evaluator that asks the data source itself, such as vmalert or Grafana's.
groups:
  - name: unusual
    rules:
      - alert: UnusualErrors
        expr: |
          sum by (region) (rate(http_requests_total{code=~"5..", __smooth__="incident"}[5m]))
            / sum by (region) (rate(http_requests_total[5m]))
        annotations:
          summary: 'The share of errors in {{ $labels.region }} has an incident: {{ $labels.incident_kind }}.'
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
