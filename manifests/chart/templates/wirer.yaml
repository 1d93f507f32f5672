{{- if .Values.wirer }}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: layercast-wirer
  namespace: {{ include "layercast.namespace" . }}
  labels: {{ include "layercast.labels" "wirer" }}
spec:
  selector:
    matchLabels: {{ include "layercast.labels" "wirer" }}
  template:
    metadata:
      labels: {{ include "layercast.podLabels" (list . "wirer") }}
    spec:
      hostPID: true
      automountServiceAccountToken: false
      enableServiceLinks: false
      {{- include "layercast.podSettings" . | nindent 6 }}
      containers:
        - name: wirer
          {{- include "layercast.image" . | nindent 10 }}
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
metadata:
  name: layercast-wirer
  namespace: {{ include "layercast.namespace" . }}
spec:
  podSelector: {matchLabels: {app.kubernetes.io/component: wirer}}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [{podSelector: {matchLabels: {app.kubernetes.io/component: operator}}}]
{{- end }}
