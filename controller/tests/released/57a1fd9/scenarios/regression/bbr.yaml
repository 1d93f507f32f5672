# BBR fills a link that loses 2% of its packets, where Reno would get a third of it, and leaves the deep queue nearly empty.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: bbr}
spec:
  duration: 14s
  warmup: 4s
  nodes: {src: {}, edge: {router: plain}, dst: {}}
  links:
    - {name: bottleneck, between: [edge, dst], rate: 5Mbit, delay: 30ms, loss: 2%, queue: {limit: 1s}, reverse: {loss: 0%}}
    - {between: [src, edge], rate: 100Mbit, delay: 1ms, queue: {limit: 1000}}
  traffic:
    - {name: web, type: tcp, from: src, to: dst, congestion: bbr}
  expect:
    - {metric: utilization, of: bottleneck, min: 90%}
    - {metric: delaySeconds, of: web, max: 120ms}
  sweep: {seeds: 5}
