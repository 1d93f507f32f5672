# 1.5 Mbit/s into 1 Mbit/s. A packet takes 8 ms and one comes every 5.33 ms, so they get in 0 and 2.67 ms after a place
# is free, by turns. Each then waits for 20 others: 21 * 8 - 1.33 + 20 = 186.7 ms.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: droptail}
spec:
  duration: 12s
  warmup: 2s
  nodes: {a: {}, b: {}}
  links:
    - {name: wire, between: [a, b], rate: 1Mbit, delay: 20ms, queue: {type: droptail, limit: 20}}
  traffic:
    - {name: flood, type: cbr, from: a, to: b, rate: 1.5Mbit}
  expect:
    - {metric: throughputBps, of: flood, min: 990kbit, max: 1010kbit}
    - {metric: loss, of: flood, min: 33%, max: 33.7%}
    - {metric: delaySeconds, of: flood, min: 184.7ms, max: 188.7ms}
    - {metric: utilization, of: wire, min: 99%}
