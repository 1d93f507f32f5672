# Flows that offer 0.2, 1 and 2 Mbit/s to a fair queue of 1 Mbit/s get their max-min shares: 0.2, 0.4 and 0.4.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: fair-queue}
spec:
  duration: 12s
  warmup: 2s
  nodes: {src: {count: 3}, core: {router: plain}, dst: {}}
  links:
    - {between: [src, core], rate: 10Mbit, delay: 1ms}
    - {between: [core, dst], rate: 1Mbit, delay: 10ms, queue: {type: fq, limit: 10}}
  traffic:
    - {name: small, type: cbr, from: src-1, to: dst, rate: 200kbit}
    - {name: medium, type: cbr, from: src-2, to: dst, rate: 1Mbit}
    - {name: large, type: cbr, from: src-3, to: dst, rate: 2Mbit}
  expect:
    - {metric: throughputBps, of: small, min: 194kbit, max: 206kbit}
    - {metric: throughputBps, of: medium, min: 388kbit, max: 412kbit}
    - {metric: throughputBps, of: large, min: 388kbit, max: 412kbit}
    - {metric: loss, of: small, max: 0%}
