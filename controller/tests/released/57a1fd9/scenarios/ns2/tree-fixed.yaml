# A drop-tail limit of N in ns-2 lets N - 1 packets wait. docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tree-fixed}
spec:
  duration: 100s
  nodes:
    src: {}
    root: {router: plain}
    hub: {router: plain, count: 10}
    a: {count: 10}
    b: {count: 10}
    c: {count: 10}
    d: {count: 10}
    e: {count: 10}
    f: {count: 10}
    g: {count: 10}
    h: {count: 10}
    i: {count: 10}
    j: {count: 10}
  links:
    - &trunk {between: [src, root], rate: 100Mbit, delay: 5ms, queue: {limit: 19}}
    - {<<: *trunk, between: [root, hub]}
    - &leaf {between: [hub, a], rate: 10Mbit, delay: 10ms, queue: {limit: 19}}
    - {<<: *leaf, between: [hub, b]}
    - {<<: *leaf, between: [hub, c]}
    - {<<: *leaf, between: [hub, d]}
    - {<<: *leaf, between: [hub, e]}
    - {<<: *leaf, between: [hub, f]}
    - {<<: *leaf, between: [hub, g]}
    - {<<: *leaf, between: [hub, h]}
    - {<<: *leaf, between: [hub, i]}
    - {<<: *leaf, between: [hub, j]}
  streams:
    - name: video
      sender: src
      layers: [32kbit, 64kbit, 128kbit, 256kbit, 512kbit, 1024kbit]
      receivers: [{nodes: [a, b, c, d, e, f, g, h, i, j], start: 1s, startSpread: 1s}]
