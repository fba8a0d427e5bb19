# Serves the routes under /ratecurve on a Gateway API gateway.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - route.yaml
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
                  - name: RATECURVE_BASE_PATH
                    value: /ratecurve
