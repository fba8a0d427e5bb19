apiVersion: apps/v1
kind: Deployment
metadata:
  name: ratecurve
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: ratecurve
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 25%
  template:
    metadata:
      labels:
        app.kubernetes.io/name: ratecurve
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would add RATECURVE_ variables
      terminationGracePeriodSeconds: 60 # more than the shutdown's delay and timeout together
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: ratecurve
      containers:
        - name: ratecurve
          image: ratecurve
          env:
            - name: RATECURVE_METRICS_ADDR
              value: ":9090"
            - name: RATECURVE_SHUTDOWN_DELAY # for gateways to learn that the pod is going
              value: 10s
            - name: RATECURVE_SHUTDOWN_TIMEOUT
              value: 45s
          ports:
            - name: http
              containerPort: 8080
            - name: metrics
              containerPort: 9090
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 3
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # Workers follow the CPU limit. The process keeps within 1Gi; the rest is
          # for socket buffers, which count against the container too.
          resources:
            requests:
              cpu: "1"
              memory: 1280Mi
            limits:
              cpu: "2"
              memory: 1280Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
