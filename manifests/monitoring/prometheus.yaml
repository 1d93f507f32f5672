apiVersion: v1
kind: Service
metadata: {name: layercast-operator}
spec:
  selector: {app.kubernetes.io/name: layercast, app.kubernetes.io/component: operator}
  ports: [{name: metrics, port: 9464}]
---
# Gives the address of each replica, of which only the leader has the runs' metrics.
apiVersion: v1
kind: Service
metadata: {name: layercast-operators}
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: layercast, app.kubernetes.io/component: operator}
  ports: [{name: metrics, port: 9464}]
---
apiVersion: v1
kind: Service
metadata: {name: layercast-prometheus}
spec:
  selector: {app.kubernetes.io/name: layercast, app.kubernetes.io/component: prometheus}
  ports: [{name: http, port: 9090}]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: layercast-prometheus
  labels: &labels {app.kubernetes.io/name: layercast, app.kubernetes.io/component: prometheus}
spec:
  selector: {matchLabels: *labels}
  template:
    metadata: {labels: *labels}
    spec:
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 65534, fsGroup: 65534, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: prometheus
          image: prom/prometheus:v2.53.0
          args: [--config.file=/etc/layercast/cluster.yaml, --storage.tsdb.path=/prometheus, --storage.tsdb.retention.size=4GB]
          readinessProbe: {httpGet: {path: /-/ready, port: 9090}}
          resources: {requests: {cpu: 100m, memory: 256Mi}, limits: {memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: config, mountPath: /etc/layercast}
            - {name: data, mountPath: /prometheus}
      volumes:
        - {name: config, configMap: {name: layercast-prometheus}}
        - {name: data, emptyDir: {}}
