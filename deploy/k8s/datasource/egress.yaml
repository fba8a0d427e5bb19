# Lets the service look up and reach its one upstream.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: ratecurve-upstream
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: ratecurve
  policyTypes: [Egress]
  egress:
    - to:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
          podSelector:
            matchLabels:
              app.kubernetes.io/name: prometheus
      ports:
        - port: 9090 # the pod's, if the Service has another
    - to:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: kube-system
          podSelector:
            matchLabels:
              k8s-app: kube-dns
      ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
