# RLM finds the layers that fit: two (96 kbit/s) behind 128 kbit/s, and four (480 kbit/s) behind 600 kbit/s.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: rlm-star}
spec:
  duration: 120s
  warmup: 80s
  sweep: {seeds: 5}
  nodes: {src: {}, hub: {router: plain}, slow: {}, fast: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 10ms}
    - {between: [hub, slow], rate: 128kbit, delay: 10ms, queue: {limit: 20}}
    - {between: [hub, fast], rate: 600kbit, delay: 10ms, queue: {limit: 20}}
  streams:
    - name: video
      sender: src
      layers: [32kbit, 64kbit, 128kbit, 256kbit, 512kbit]
      receivers: [{nodes: [slow, fast], control: rlm, startSpread: 1s}]
  expect:
    - {metric: meanLayers, of: slow, min: 1.5, max: 2.5}
    - {metric: meanLayers, of: fast, min: 3.5, max: 4.5}
    - {metric: throughputBps, of: fast, relativeTo: slow, min: 3}
