{{- if eq .Release.Namespace "default" }}
apiVersion: v1
kind: Namespace
metadata:
  name: layercast-system
  {{- if .Values.wirer }}
  labels:
    pod-security.kubernetes.io/enforce: privileged
  {{- end }}
  {{- if .Values.results.volumeClaim }}
  # The results would go with it.
  annotations: {helm.sh/resource-policy: keep}
  {{- end }}
{{- end }}
