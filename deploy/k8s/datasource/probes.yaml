# Lets a Prometheus that scrapes /prometheus/probe reach the port that serves it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ratecurve-probes
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: ratecurve
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              ratecurve-scraper: "true"
      ports:
        - port: http
