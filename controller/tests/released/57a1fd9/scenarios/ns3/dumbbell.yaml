# Four TCP flows and a constant-rate one share 20 Mbit/s. docs/accuracy.md has ns-3's figures for each queue.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: dumbbell}
spec:
  duration: 80s
  warmup: 20s
  nodes: {src: {count: 4}, clock: {}, left: {router: plain}, right: {router: plain}, dst: {count: 4}, sink: {}}
  links:
    - {name: bottleneck, between: [left, right], rate: 20Mbit, delay: 20ms, queue: {type: droptail, limit: 200}}
    - {between: [src, left], rate: 1Gbit, delay: 1ms, queue: {limit: 1000}}
    - {between: [clock, left], rate: 1Gbit, delay: 1ms}
    - {between: [right, dst], rate: 1Gbit, delay: 1ms}
    - {between: [right, sink], rate: 1Gbit, delay: 1ms}
  traffic:
    - {name: tcp, type: tcp, from: src, to: dst, congestion: cubic, startSpread: 2s}
    - {name: cbr, type: cbr, from: clock, to: sink, rate: 1Mbit}
  sweep:
    seeds: 5
    vary:
      links.bottleneck.queue.type: [droptail, codel, fq-codel, pie]
