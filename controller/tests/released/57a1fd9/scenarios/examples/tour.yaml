# Most of what a scenario can say. docs/scenario.md explains each field.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tour}
spec:
  duration: 60s
  warmup: 20s
  seed: 1
  nodes:
    src: {}
    core: {router: ralm}
    edge: {router: plain, leaveLatency: 2s}
    dsl: {count: 3}                # dsl-1, dsl-2 and dsl-3
    lan: {}
  links:
    - {between: [src, core], rate: 100Mbit, delay: 1ms}
    - name: bottleneck
      between: [core, edge]
      rate: 2Mbit
      delay: 20ms
      jitter: 2ms
      queue: {type: fq, limit: 20}
      loss: 1%
      burst: 2
      reverse: {loss: 0%}
    - {between: [edge, dsl], rate: 500kbit, delay: 10ms}    # a link each
    - {between: [edge, lan], rate: 10Mbit, delay: 1ms}
  streams:
    - name: video
      sender: src
      layers: [80kbit, 80kbit, 160kbit]
      protection: {scheme: fec, k: 10, parity: 3}
      receivers:
        - {nodes: [dsl], control: rlm, startSpread: 2s}
        - {nodes: [lan], control: fixed, layers: 2, start: 5s}
  traffic:
    - {name: web, type: tcp, from: src, to: lan, congestion: cubic, start: 10s, stop: 50s}
    - {name: calls, type: onoff, from: src, to: dsl-1, rate: 64kbit, packetSize: 200B, exponential: true}
  events:
    - {at: 40s, link: bottleneck, rate: 1Mbit}
  expect:
    - {metric: residualLoss, of: video, layer: 1, max: 3%}
    - {metric: utilization, of: bottleneck, from: 20s, to: 50s, min: 70%}
    - {metric: throughputBps, of: video/lan, relativeTo: dsl, min: 0.4}
