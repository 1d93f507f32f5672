apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - crd.yaml
  - namespace.yaml
  - rbac.yaml
  - operator.yaml
  # The only privileged part. Without it, every link is a VXLAN tunnel.
  - wirer.yaml
images:
  # Add `newName` for an image in your own registry. Agents and workers use the operator's.
  - name: layercast
    newTag: 0.1.0
