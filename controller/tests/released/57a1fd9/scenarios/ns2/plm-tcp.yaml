# ns-2's PLM holds 8, 6 and 8 layers in these windows. docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: plm-tcp}
spec:
  duration: 300s
  sweep: {seeds: 10}
  nodes: {src: {count: 4}, left: {router: plain}, right: {router: plain}, dst: {count: 4}}
  links:
    - &access {between: [src, left], rate: 10Mbit, delay: 5ms, queue: {type: fq, limit: 20}}
    - {<<: *access, name: bottleneck, between: [left, right], rate: 2Mbit, delay: 20ms}
    - {<<: *access, between: [right, dst]}
  streams:
    - name: video
      sender: src-1
      layers: [80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit]
      receivers: [{nodes: [dst-1], control: plm, start: 10s, startSpread: 1s}]
  traffic:
    - {name: tcp1, type: tcp, from: src-2, to: dst-2, packetSize: 1000B, start: 2s, startSpread: 2s}
    - {name: tcp2, type: tcp, from: src-3, to: dst-3, packetSize: 1000B, start: 2s, startSpread: 2s}
    - {name: cbr, type: cbr, from: src-4, to: dst-4, rate: 1Mbit, start: 100s, stop: 200s}
  expect:
    - {metric: meanLayers, of: video, from: 30s, to: 100s, min: 7.9, max: 8}
    - {metric: meanLayers, of: video, from: 110s, to: 200s, min: 5.9, max: 6}
    - {metric: meanLayers, of: video, from: 210s, to: 300s, min: 7.9, max: 8}
