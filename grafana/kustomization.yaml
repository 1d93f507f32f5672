# These files as ConfigMaps, for manifests/monitoring.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: layercast-prometheus
    files: [prometheus/cluster.yaml, prometheus/rules.yaml]
  - name: layercast-datasources
    files: [provisioning/datasources/layercast.yaml]
  - name: layercast-providers
    files: [provisioning/dashboards/layercast.yaml]
  - name: layercast-dashboards
    files:
      - dashboards/overview.json
      - dashboards/layers.json
      - dashboards/video.json
      - dashboards/routers.json
      - dashboards/health.json
