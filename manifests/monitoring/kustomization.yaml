# Prometheus and Grafana, to apply after the folder above. They keep nothing beyond their pods' lives.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: layercast-system
resources: [../../grafana, prometheus.yaml, grafana.yaml]
