apiVersion: apps/v1
kind: Deployment
metadata:
  name: layercast-operator
  namespace: layercast-system
  labels: &labels {app.kubernetes.io/name: layercast, app.kubernetes.io/component: operator}
spec:
  # One leads, and any others stand by.
  replicas: 1
  # An operator of the last release takes no part in the election, so it must be gone first.
  strategy: {type: Recreate}
  selector: {matchLabels: *labels}
  template:
    metadata: {labels: *labels}
    spec:
      serviceAccountName: layercast-operator
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: operator
          image: layercast
          imagePullPolicy: IfNotPresent
          args: [operator, --listen=$(POD_IP), --pod=$(POD_NAME), --leader-elect]
          env:
            - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
            - {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
          ports: [{name: metrics, containerPort: 9464}, {name: results, containerPort: 9465}]
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, periodSeconds: 2}
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 10, failureThreshold: 6}
          # It holds the samples of all running experiments. A CPU limit would delay its readings of the clocks.
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts: [{name: scratch, mountPath: /tmp}]
      volumes: [{name: scratch, emptyDir: {sizeLimit: 8Gi}}]
---
apiVersion: coordination.k8s.io/v1
kind: Lease
metadata: {name: layercast-operator, namespace: layercast-system}
---
# `layercast fetch` reaches it through the API server, for results that lie in a bucket or on a volume.
apiVersion: v1
kind: Service
metadata: {name: layercast-results, namespace: layercast-system}
spec:
  selector: {app.kubernetes.io/name: layercast, app.kubernetes.io/component: operator}
  ports: [{name: http, port: 9465}]
