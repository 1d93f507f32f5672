# A drop-tail limit of N in ns-2 lets N - 1 packets wait. docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tree-rlm}
spec:
  duration: 100s
  sweep: {seeds: 10}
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
    - &leaf {between: [hub, a], rate: 128kbit, delay: 10ms, queue: {limit: 19}}
    - {<<: *leaf, between: [hub, b], rate: 600kbit}
    - {<<: *leaf, between: [hub, c], rate: 1.5Mbit}
    - {<<: *leaf, between: [hub, d], rate: 128kbit}
    - {<<: *leaf, between: [hub, e], rate: 600kbit}
    - {<<: *leaf, between: [hub, f], rate: 1.5Mbit}
    - {<<: *leaf, between: [hub, g], rate: 128kbit}
    - {<<: *leaf, between: [hub, h], rate: 600kbit}
    - {<<: *leaf, between: [hub, i], rate: 1.5Mbit}
    - {<<: *leaf, between: [hub-1, j-1], rate: 128kbit}
    - {<<: *leaf, between: [hub-2, j-2], rate: 600kbit}
    - {<<: *leaf, between: [hub-3, j-3], rate: 1.5Mbit}
    - {<<: *leaf, between: [hub-4, j-4], rate: 128kbit}
    - {<<: *leaf, between: [hub-5, j-5], rate: 600kbit}
    - {<<: *leaf, between: [hub-6, j-6], rate: 1.5Mbit}
    - {<<: *leaf, between: [hub-7, j-7], rate: 128kbit}
    - {<<: *leaf, between: [hub-8, j-8], rate: 600kbit}
    - {<<: *leaf, between: [hub-9, j-9], rate: 1.5Mbit}
    - {<<: *leaf, between: [hub-10, j-10], rate: 128kbit}
  streams:
    - name: video
      sender: src
      layers: [32kbit, 64kbit, 128kbit, 256kbit, 512kbit, 1024kbit]
      receivers: [{nodes: [a, b, c, d, e, f, g, h, i, j], control: rlm, start: 1s, startSpread: 1s}]
