# A drop-tail limit of N in ns-2 lets N - 1 packets wait. docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tcp-red}
spec:
  duration: 220s
  warmup: 20s
  sweep: {seeds: 10}
  nodes: {src: {count: 4}, left: {router: plain}, right: {router: plain}, dst: {count: 4}}
  links:
    - {between: [src, left], rate: 10Mbit, delay: 1ms, queue: {limit: 1000}}
    - {name: bottleneck, between: [left, right], rate: 2Mbit, delay: 20ms, queue: {type: red, limit: 25}}
    - {between: [right, dst], rate: 10Mbit, delay: 1ms, queue: {limit: 1000}}
  traffic:
    - {name: tcp, type: tcp, from: src, to: dst, packetSize: 1000B, startSpread: 2s}
