# Four Reno flows fill a RED queue's link, and its mean length stays between the thresholds of 5 and 15.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: red-tcp}
spec:
  duration: 60s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {src: {count: 4}, left: {router: plain}, right: {router: plain}, dst: {count: 4}}
  links:
    - {between: [src, left], rate: 10Mbit, delay: 1ms, queue: {limit: 1000}}
    - {name: bottleneck, between: [left, right], rate: 2Mbit, delay: 20ms, queue: {type: red, limit: 25}}
    - {between: [right, dst], rate: 10Mbit, delay: 1ms, queue: {limit: 1000}}
  traffic:
    - {name: reno, type: tcp, from: src, to: dst, packetSize: 1000B, startSpread: 2s}
  expect:
    - {metric: utilization, of: bottleneck, min: 95%}
    - {metric: meanQueue, of: bottleneck, min: 5, max: 15}
    - {metric: jain, of: bottleneck, min: 95%}
