# Reno over a long link that loses 1%. The square-root law gives 1500 B / 100 ms * sqrt(3 / 2p) = 1.47 Mbit/s.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: lossy-tcp}
spec:
  duration: 60s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {a: {}, b: {}}
  links:
    - {between: [a, b], rate: 20Mbit, delay: 50ms, loss: 1%, reverse: {loss: 0%}}
  traffic:
    - {name: reno, type: tcp, from: a, to: b}
  expect:
    - {metric: throughputBps, of: reno, min: 1.1Mbit, max: 1.85Mbit}
