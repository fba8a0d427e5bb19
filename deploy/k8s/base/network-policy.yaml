# The service does not authenticate, so only namespaces that are labelled for it
# reach it. Nothing leaves, unless the component datasource is on.
#   kubectl label namespace my-gateway ratecurve-client=true
#   kubectl label namespace my-prometheus ratecurve-scraper=true
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ratecurve
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: ratecurve
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              ratecurve-client: "true"
      ports:
        - port: http
    - from:
        - namespaceSelector:
            matchLabels:
              ratecurve-scraper: "true"
      ports:
        - port: metrics
