# Joins agents on one cluster node by veth pairs. It has no token, and mounts nothing of the node.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: layercast-wirer
  namespace: layercast-system
  labels: &labels {app.kubernetes.io/name: layercast, app.kubernetes.io/component: wirer}
spec:
  selector: {matchLabels: *labels}
  template:
    metadata: {labels: *labels}
    spec:
      hostPID: true
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: wirer
          image: layercast
          imagePullPolicy: IfNotPresent
          args: [wirer, --listen=$(POD_IP)]
          env:
            - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
          ports: [{name: grpc, containerPort: 7000}]
          readinessProbe: {tcpSocket: {port: grpc}, periodSeconds: 2}
          livenessProbe: {tcpSocket: {port: grpc}, timeoutSeconds: 10, failureThreshold: 6}
          resources:
            requests: {cpu: 10m, memory: 16Mi}
            limits: {cpu: "1", memory: 128Mi}
          securityContext: {privileged: true, runAsUser: 0, readOnlyRootFilesystem: true}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: layercast-wirer, namespace: layercast-system}
spec:
  podSelector: {matchLabels: {app.kubernetes.io/component: wirer}}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{podSelector: {matchLabels: {app.kubernetes.io/component: operator}}}]
