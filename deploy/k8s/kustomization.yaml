# kubectl apply -k deploy/k8s
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: ratecurve
resources:
  - namespace.yaml
  - base
images:
  - name: ratecurve
    newName: ratecurve # where you pushed the image
    newTag: dev
# gateway and monitoring need their CRDs in the cluster.
components: [] # [datasource, gateway, monitoring]
