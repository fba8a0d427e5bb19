# Rules on what prometheus.yaml scrapes.
groups:
  - name: unusual
    rules:
      - alert: UnusualErrors
        expr: region:http_errors:incident
        annotations:
          summary: 'The share of errors in {{ $labels.region }} has an incident: {{ $labels.incident_kind }}.'
      - alert: ProbeFails
        expr: up{job=~"ratecurve-.+"} == 0
        for: 5m
        annotations:
          summary: 'The job {{ $labels.job }} gets no answer, so its alerts cannot fire.'
