# The service does not authenticate, so only namespaces that are labelled for it
# reach it. It calls no other host, so nothing leaves.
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
