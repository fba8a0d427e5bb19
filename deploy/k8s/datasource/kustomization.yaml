# Turns on the Prometheus data source. Set your Prometheus here, and its pods in egress.yaml.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - egress.yaml
  - probes.yaml
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: ratecurve
      spec:
        template:
          spec:
            containers:
              - name: ratecurve
                env:
                  - name: RATECURVE_PROMETHEUS_URL
                    value: http://prometheus-operated.monitoring.svc:9090
