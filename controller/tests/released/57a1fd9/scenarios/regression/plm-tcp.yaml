# A fair share of 2 Mbit/s is 8 layers of 80 kbit/s among three flows, and 6 among four.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: plm-tcp}
spec:
  duration: 40s
  sweep: {seeds: 5}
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
    - {name: cbr, type: cbr, from: src-4, to: dst-4, rate: 1Mbit, start: 20s, stop: 30s}
  expect:
    - {metric: meanLayers, of: video, from: 15s, to: 20s, min: 7, max: 8}
    - {metric: meanLayers, of: video, from: 21s, to: 30s, min: 5, max: 6}
    - {metric: meanLayers, of: video, from: 35s, to: 40s, min: 7, max: 8}
