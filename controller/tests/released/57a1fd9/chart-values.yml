# With these defaults, the chart makes the same objects as the kustomization beside it.

image:
  repository: layercast
  # Default: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent

# One leads, and the others stand by.
replicas: 1
# The operator holds the samples of all running experiments. A CPU limit would delay its readings of the clocks.
resources:
  requests: {cpu: 100m, memory: 128Mi}
  limits: {memory: 2Gi}

# The namespaces whose scenarios are run. With none, all are.
namespaces: []
# The namespaces, or "*", whose scenarios may run their own images and programs.
programsIn: []
# How many scenarios may run at once, while the rest wait in order. With 0, any number may.
maxRuns: 0
# For scenarios that have no time to live of their own. With null, they stay.
ttlSecondsAfterFinished: null
# Let each scenario's pods reach only each other, and be reached besides only by the operator.
networkPolicy: false

# For all pods: the operator's, the wirer's and the runs'. A pull secret must be in each namespace that has such pods.
pods:
  imagePullSecrets: []
  tolerations: []
  priorityClassName: ""
  labels: {}

# Without a volume or a bucket, results are kept in ConfigMaps.
results:
  # A PersistentVolumeClaim in the operator's namespace. Several replicas need ReadWriteMany.
  volumeClaim: ""
  # Such as s3://lab/layercast.
  bucket: ""
  # A Secret with the bucket's AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and as needed AWS_ENDPOINT, AWS_REGION and
  # AWS_ALLOW_HTTP.
  secret: ""

# The only privileged part. Without it, every link is a VXLAN tunnel.
wirer: true
