apiVersion: v1
kind: ServiceAccount
metadata: {name: layercast-operator, namespace: layercast-system}
---
# The operator can read no Secret, and change nothing of a scenario but its status.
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
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {name: layercast-operator}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: layercast-operator}
subjects:
  - {kind: ServiceAccount, name: layercast-operator, namespace: layercast-system}
---
# At home, it finds its own image and the wirers, and takes part in the election.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: layercast-operator-home, namespace: layercast-system}
rules:
  - {apiGroups: [""], resources: [pods], verbs: [get, list]}
  - {apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [layercast-operator], verbs: [get, update]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: layercast-operator-home, namespace: layercast-system}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: layercast-operator-home}
subjects:
  - {kind: ServiceAccount, name: layercast-operator, namespace: layercast-system}
---
# Every user may ask for results. An archive's name holds a secret, which only its scenario's status tells.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: layercast-results, namespace: layercast-system}
rules:
  - {apiGroups: [""], resources: [services/proxy], resourceNames: ["layercast-results:http"], verbs: [get]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: layercast-results, namespace: layercast-system}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: layercast-results}
subjects:
  - {apiGroup: rbac.authorization.k8s.io, kind: Group, name: "system:authenticated"}
---
# All that it takes to run scenarios and fetch their results. Those who have `edit` or `admin` in a namespace get it there.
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
