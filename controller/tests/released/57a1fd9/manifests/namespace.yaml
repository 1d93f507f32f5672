apiVersion: v1
kind: Namespace
metadata:
  name: layercast-system
  labels:
    # For the wirer.
    pod-security.kubernetes.io/enforce: privileged
