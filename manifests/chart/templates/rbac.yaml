{{/* The rbac.yaml of the kustomization says what each of these is for. */}}
{{- $namespace := include "layercast.namespace" . }}
apiVersion: v1
kind: ServiceAccount
metadata: {name: layercast-operator, namespace: {{ $namespace }} }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: layercast-operator}
rules:
  - {apiGroups: [layercast.dev], resources: [scenarios], verbs: [get, list, watch, delete]}
  - {apiGroups: [layercast.dev], resources: [scenarios/status], verbs: [update]}
  - {apiGroups: [""], resources: [pods], verbs: [create, get, list, deletecollection]}
  - {apiGroups: [""], resources: [pods/log], verbs: [get]}
  - {apiGroups: [batch], resources: [jobs], verbs: [create, get, deletecollection]}
  - {apiGroups: [""], resources: [configmaps], verbs: [create, get]}
  - {apiGroups: [""], resources: [secrets], verbs: [create]}
  - {apiGroups: [events.k8s.io], resources: [events], verbs: [create]}
  {{- if .Values.networkPolicy }}
  - {apiGroups: [networking.k8s.io], resources: [networkpolicies], verbs: [create]}
  {{- end }}
{{- range .Values.namespaces }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: layercast-operator, namespace: {{ quote . }} }
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: layercast-operator}
subjects:
  - {kind: ServiceAccount, name: layercast-operator, namespace: {{ $namespace }} }
{{- else }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: layercast-operator}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: layercast-operator}
subjects:
  - {kind: ServiceAccount, name: layercast-operator, namespace: {{ $namespace }} }
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: layercast-operator-home, namespace: {{ $namespace }} }
rules:
  - {apiGroups: [""], resources: [pods], verbs: [get, list]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [layercast-operator], verbs: [get, update]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: layercast-operator-home, namespace: {{ $namespace }} }
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: layercast-operator-home}
subjects:
  - {kind: ServiceAccount, name: layercast-operator, namespace: {{ $namespace }} }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: layercast-results, namespace: {{ $namespace }} }
rules:
  - {apiGroups: [""], resources: [services/proxy], resourceNames: ["layercast-results:http"], verbs: [get]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: layercast-results, namespace: {{ $namespace }} }
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: layercast-results}
subjects:
  - {apiGroup: rbac.authorization.k8s.io, kind: Group, name: "system:authenticated"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: layercast-author
  labels: {rbac.authorization.k8s.io/aggregate-to-edit: "true", rbac.authorization.k8s.io/aggregate-to-admin: "true"}
rules:
  - {apiGroups: [layercast.dev], resources: [scenarios], verbs: [create, get, list, watch, patch, update, delete, deletecollection]}
  - {apiGroups: [""], resources: [configmaps], verbs: [create, get]}
  - {apiGroups: [""], resources: [events], verbs: [list]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: layercast-viewer
  labels: {rbac.authorization.k8s.io/aggregate-to-view: "true"}
rules:
  - {apiGroups: [layercast.dev], resources: [scenarios], verbs: [get, list, watch]}
