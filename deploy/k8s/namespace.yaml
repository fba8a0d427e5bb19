apiVersion: v1
kind: Namespace
metadata:
  name: ratecurve
  labels:
    pod-security.kubernetes.io/enforce: restricted
