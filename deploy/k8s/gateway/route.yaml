apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: ratecurve
spec:
  parentRefs:
    - name: gateway # yours, which must authenticate
      namespace: gateway # its listener's allowedRoutes must admit this route's namespace
  rules:
    - matches:
        - path:
            type: PathPrefix
            value: /ratecurve
      backendRefs:
        - name: ratecurve
          port: 80
      timeouts:
        request: 95s # longer than the service's own three, so that its answer gets through
