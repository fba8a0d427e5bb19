apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: ratecurve
spec:
  jobLabel: app.kubernetes.io/name # the alerts expect job="ratecurve"
  selector:
    matchLabels:
      app.kubernetes.io/name: ratecurve
  podMetricsEndpoints:
    - port: metrics
      interval: 15s
