# Three layers (512 kbit/s) fit the link and four do not, so RLC spends its time at three or four.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: rlc}
spec:
  duration: 40s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {src: {}, hub: {router: plain}, dst: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 5ms}
    - {name: last, between: [hub, dst], delay: 10ms, rate: 700kbit, queue: {limit: 10}}
  streams:
    - name: video
      sender: src
      layers: [128kbit, 128kbit, 256kbit, 512kbit]
      receivers: [{nodes: [dst], control: rlc}]
  expect:
    - {metric: meanLayers, of: video, min: 2.5, max: 3.5}
    - {metric: loss, of: video, max: 10%}
    - {metric: corrupt, of: video, max: 0}
