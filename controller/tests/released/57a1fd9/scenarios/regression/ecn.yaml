# CoDel marks two Reno flows in place of dropping their packets, and keeps the wait near its target of 5 ms.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: ecn}
spec:
  duration: 14s
  warmup: 4s
  nodes: {src: {count: 2}, edge: {router: plain}, dst: {}}
  links:
    - {name: bottleneck, between: [edge, dst], rate: 5Mbit, delay: 15ms, queue: {type: codel, ecn: true}}
    - {between: [src, edge], rate: 100Mbit, delay: 1ms, queue: {limit: 1000}}
  traffic:
    - {name: web, type: tcp, from: src, to: dst, ecn: true, startSpread: 500ms}
  expect:
    - {metric: queueDrops, of: bottleneck, max: 0}
    - {metric: marks, of: web, min: 10}
    - {metric: delaySeconds, of: web, max: 35ms}
    - {metric: utilization, of: bottleneck, min: 85%}
  sweep: {seeds: 5}
