# A drop-tail limit of N in ns-2 lets N - 1 packets wait. docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: rlm-single}
spec:
  duration: 1000s
  warmup: 200s
  sweep: {seeds: 10}
  nodes: {src: {}, hub: {router: plain}, fast: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 10ms, queue: {limit: 19}}
    - {between: [hub, fast], rate: 1.5Mbit, delay: 10ms, queue: {limit: 19}}
  streams:
    - name: video
      sender: src
      layers: [32kbit, 64kbit, 128kbit, 256kbit, 512kbit, 1024kbit]
      receivers: [{nodes: [fast], control: rlm, start: 5s, startSpread: 1s}]
