# For Grafana's provisioning/datasources directory.
apiVersion: 1
datasources:
  - name: Prometheus (smoothed)
    uid: ratecurve
    type: prometheus
    access: proxy
    url: http://ratecurve.ratecurve.svc/prometheus # the Service of deploy/k8s
    jsonData:
      httpMethod: POST
      timeInterval: 15s # your scrape interval, from which Grafana makes $__rate_interval
      customQueryParameters: confidence=0.95
