apiVersion: v1
kind: ServiceAccount
metadata: {name: layercast-operator, namespace: layercast-system}
---
# The operator can read no Secret, ConfigMap or log, and change nothing but a scenario's status.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: layercast-operator}
rules:
  - {apiGroups: [layercast.dev], resources: [scenarios], verbs: [get, list, watch]}
  - {apiGroups: [layercast.dev], resources: [scenarios/status], verbs: [update]}
  - {apiGroups: [""], resources: [pods], verbs: [create, get, list, deletecollection]}
  - {apiGroups: [batch], resources: [jobs], verbs: [create, deletecollection]}
  - {apiGroups: [""], resources: [secrets, configmaps], verbs: [create]}
  - {apiGroups: [events.k8s.io], resources: [events], verbs: [create]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: layercast-operator}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: layercast-operator}
subjects:
  - {kind: ServiceAccount, name: layercast-operator, namespace: layercast-system}
---
# All that it takes to run scenarios and fetch their results. Give it to users with a RoleBinding in their namespace.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {name: layercast-author}
rules:
  - {apiGroups: [layercast.dev], resources: [scenarios], verbs: [create, get, list, watch, patch, update, delete]}
  - {apiGroups: [""], resources: [configmaps], verbs: [get]}
  - {apiGroups: [""], resources: [events], verbs: [list]}
