# Three viewers at 80 kbit/s and two at 480 kbit/s, behind each of three links. Layers put the highest level on their
# link, a simulcast both versions, and unicast all five copies.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: delivery}
spec:
  duration: 7s
  warmup: 2s
  nodes: {src: {count: 3}, hub: {router: plain}, low: {count: 3}, high: {count: 2}}
  links:
    - {name: shared, between: [src, hub], rate: 10Mbit, delay: 5ms}
    - {between: [hub, low], rate: 10Mbit, delay: 5ms}
    - {between: [hub, high], rate: 10Mbit, delay: 5ms}
  streams:
    - name: layers
      sender: src-1
      layers: [80kbit, 160kbit, 240kbit]
      receivers: [{nodes: [low], layers: 1}, {nodes: [high]}]
    - name: versions
      sender: src-2
      simulcast: true
      layers: [80kbit, 240kbit, 480kbit]
      receivers: [{nodes: [low], layers: 1}, {nodes: [high]}]
    - name: copies
      sender: src-3
      layers: [80kbit, 160kbit, 240kbit]
      receivers: [{nodes: [low], layers: 1, delivery: unicast}, {nodes: [high], delivery: unicast}]
  expect:
    - {metric: throughputBps, of: shared-1, min: 475kbit, max: 485kbit}
    - {metric: throughputBps, of: shared-2, min: 555kbit, max: 565kbit}
    - {metric: throughputBps, of: shared-3, min: 1190kbit, max: 1210kbit}
    - {metric: loss, of: copies, max: 0%}
