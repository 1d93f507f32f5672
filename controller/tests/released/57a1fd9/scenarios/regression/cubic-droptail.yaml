# Two CUBIC flows keep a link busy, since its queue holds more than the path does.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: cubic-droptail}
spec:
  duration: 60s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {src: {count: 2}, left: {router: plain}, right: {router: plain}, dst: {count: 2}}
  links:
    - {between: [src, left], rate: 10Mbit, delay: 1ms, queue: {limit: 1000}}
    - {name: bottleneck, between: [left, right], rate: 5Mbit, delay: 20ms, queue: {limit: 30}}
    - {between: [right, dst], rate: 10Mbit, delay: 1ms, queue: {limit: 1000}}
  traffic:
    - {name: cubic, type: tcp, from: src, to: dst, congestion: cubic, startSpread: 2s}
  expect:
    - {metric: utilization, of: bottleneck, min: 98%}
    - {metric: jain, of: bottleneck, min: 90%}
