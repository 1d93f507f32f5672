# A drop-tail limit of N in ns-2 lets N - 1 packets wait. docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: cbr}
spec:
  duration: 110s
  warmup: 10s
  nodes: {src: {}, dst: {}}
  links:
    - {between: [src, dst], rate: 1Mbit, delay: 20ms, queue: {limit: 19}}
  traffic:
    - {name: cbr, type: cbr, from: src, to: dst, rate: 1.5Mbit}
