{{/* The wirer is privileged, which `default` should not be made to allow. */}}
{{- define "layercast.namespace" -}}
{{ eq .Release.Namespace "default" | ternary "layercast-system" .Release.Namespace }}
{{- end }}

{{- define "layercast.image" -}}
image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end }}

{{/* Of a component, such as "operator". */}}
{{- define "layercast.labels" -}}
{{ dict "app.kubernetes.io/name" "layercast" "app.kubernetes.io/component" . | toJson }}
{{- end }}

{{/* Of a list of the root and a component. */}}
{{- define "layercast.podLabels" -}}
{{ merge (include "layercast.labels" (last .) | fromJson) (first .).Values.pods.labels | toJson }}
{{- end }}

{{- define "layercast.podSettings" -}}
{{- range $field, $value := omit .Values.pods "labels" }}
{{- if $value }}
{{ $field }}: {{ toJson $value }}
{{- end }}
{{- end }}
{{- end }}
