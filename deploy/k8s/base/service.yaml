apiVersion: v1
kind: Service
metadata:
  name: ratecurve
spec:
  selector:
    app.kubernetes.io/name: ratecurve
  ports:
    - name: http
      port: 80
      targetPort: http
      appProtocol: http
