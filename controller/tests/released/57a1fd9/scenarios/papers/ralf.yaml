# Zhang and Li, "Router-Assisted Layered FEC", section IV: ten streams and ten TCP flows share 10 Mbit/s.
# The paper gives no queue length. 200 packets is the usual rule, a round trip of 120 ms at the bottleneck's rate
# (150 packets), rounded up. docs/ralf-experiment.md has our figures beside their Table I, and those of other queues.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: ralf}
spec:
  duration: 1000s
  sweep: {seeds: 10}
  nodes:
    sender: {count: 10}
    server: {count: 10}
    left: {router: ralm}
    right: {router: plain}
    viewer: {count: 10}
    client: {count: 10}
  links:
    - {between: [sender, left], rate: 1Mbit, delay: 20ms}
    - {between: [server, left], rate: 1Mbit, delay: 20ms}
    - {name: bottleneck, between: [left, right], rate: 10Mbit, delay: 20ms, queue: {limit: 200}}
    - {between: [right, viewer], rate: 1Mbit, delay: 20ms}
    - {between: [right, client], rate: 1Mbit, delay: 20ms}
  streams:
    - name: video
      sender: sender
      layers: [80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit]
      protection: {scheme: ralf, k: 10, parity: 3, delay: 2s, hold: 2s}
      receivers:
        - {nodes: [viewer], control: ralm, start: 5s, startSpread: 5s}
  traffic:
    - {name: tcp, type: tcp, from: server, to: client, packetSize: 1000B, start: 5s, startSpread: 5s}
  expect:
    - {metric: corrupt, of: video, max: 0}
    - {metric: recovery, of: video, layer: 1, min: 85%}
    - {metric: redundancy, of: video, layer: 1, min: 35%, max: 55%}
