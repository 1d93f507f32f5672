# docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: plm-mixed}
spec:
  duration: 200s
  warmup: 20s
  sweep: {seeds: 10}
  nodes: {src: {}, hub: {router: plain}, slow: {}, medium: {}, fast: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 10ms, queue: {type: fq, limit: 20}}
    - {between: [hub, slow], rate: 128kbit, delay: 10ms, queue: {type: fq, limit: 20}}
    - {between: [hub, medium], rate: 600kbit, delay: 10ms, queue: {type: fq, limit: 20}}
    - {between: [hub, fast], rate: 1.5Mbit, delay: 10ms, queue: {type: fq, limit: 20}}
  streams:
    - name: video
      sender: src
      layers: [32kbit, 64kbit, 128kbit, 256kbit, 512kbit, 1024kbit]
      receivers: [{nodes: [slow, medium, fast], control: plm, start: 5s, startSpread: 1s}]
