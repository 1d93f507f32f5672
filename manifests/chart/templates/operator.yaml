{{- $namespace := include "layercast.namespace" . }}
{{- $results := .Values.results }}
{{- if and $results.volumeClaim $results.bucket }}
{{- fail "results: give a volumeClaim or a bucket, and not both" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: layercast-operator
  namespace: {{ $namespace }}
  labels: {{ include "layercast.labels" "operator" }}
spec:
  replicas: {{ .Values.replicas }}
  strategy: {type: Recreate}
  selector:
    matchLabels: {{ include "layercast.labels" "operator" }}
  template:
    metadata:
      labels: {{ include "layercast.podLabels" (list . "operator") }}
    spec:
      serviceAccountName: layercast-operator
      {{- include "layercast.podSettings" . | nindent 6 }}
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: operator
          {{- include "layercast.image" . | nindent 10 }}
          args:
            - operator
            - --listen=$(POD_IP)
            - --pod=$(POD_NAME)
            - --leader-elect
            {{- range .Values.namespaces }}
            - --watch={{ . }}
            {{- end }}
            {{- range .Values.programsIn }}
            - --programs-in={{ . }}
            {{- end }}
            {{- if .Values.maxRuns }}
            - --max-runs={{ int64 .Values.maxRuns }}
            {{- end }}
            {{- if not (kindIs "invalid" .Values.ttlSecondsAfterFinished) }}
            - --ttl-seconds-after-finished={{ int64 .Values.ttlSecondsAfterFinished }}
            {{- end }}
            {{- if .Values.networkPolicy }}
            - --network-policy
            {{- end }}
            {{- if compact (values .Values.pods) }}
            - {{ printf "--pods=%s" (toJson .Values.pods) | quote }}
            {{- end }}
            {{- if $results.volumeClaim }}
            - --results=/results
            {{- else if $results.bucket }}
            - {{ printf "--results=%s" $results.bucket | quote }}
            {{- end }}
          env:
            - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
            - {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
          {{- with $results.secret }}
          envFrom:
            - secretRef:
                name: {{ quote . }}
          {{- end }}
          ports: [{name: metrics, containerPort: 9464}, {name: results, containerPort: 9465}]
          readinessProbe: {httpGet: {path: /readyz, port: metrics}, periodSeconds: 2}
          livenessProbe: {httpGet: {path: /healthz, port: metrics}, timeoutSeconds: 10, failureThreshold: 6}
          resources: {{ toJson .Values.resources }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
            {{- if $results.volumeClaim }}
            - {name: results, mountPath: /results}
            {{- end }}
      volumes:
        - {name: scratch, emptyDir: {sizeLimit: 8Gi}}
        {{- with $results.volumeClaim }}
        - name: results
          persistentVolumeClaim:
            claimName: {{ quote . }}
        {{- end }}
---
apiVersion: coordination.k8s.io/v1
kind: Lease
metadata:
  name: layercast-operator
  namespace: {{ $namespace }}
---
apiVersion: v1
kind: Service
metadata:
  name: layercast-results
  namespace: {{ $namespace }}
spec:
  selector: {{ include "layercast.labels" "operator" }}
  ports: [{name: http, port: 9465}]
