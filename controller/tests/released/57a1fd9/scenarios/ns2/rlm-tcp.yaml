# A drop-tail limit of N in ns-2 lets N - 1 packets wait. docs/accuracy.md has both programs' figures.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: rlm-tcp}
spec:
  duration: 1000s
  warmup: 200s
  sweep: {seeds: 10}
  nodes:
    sender: {count: 10}
    server: {count: 10}
    left: {router: plain}
    right: {router: plain}
    viewer: {count: 10}
    client: {count: 10}
  links:
    - {between: [sender, left], rate: 1Mbit, delay: 20ms, queue: {limit: 49}}
    - {between: [server, left], rate: 1Mbit, delay: 20ms, queue: {limit: 49}}
    - {name: bottleneck, between: [left, right], rate: 10Mbit, delay: 20ms, queue: {limit: 49}}
    - {between: [right, viewer], rate: 1Mbit, delay: 20ms, queue: {limit: 49}}
    - {between: [right, client], rate: 1Mbit, delay: 20ms, queue: {limit: 49}}
  streams:
    - name: video
      sender: sender
      layers: [80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit]
      receivers:
        - {nodes: [viewer], control: rlm, start: 5s, startSpread: 5s}
  traffic:
    - {name: tcp, type: tcp, from: server, to: client, packetSize: 1000B, start: 5s, startSpread: 5s}
