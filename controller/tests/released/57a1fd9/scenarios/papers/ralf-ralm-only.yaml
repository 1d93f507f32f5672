# ralf.yaml without parity: the RALM rows of Table I.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: ralf-ralm-only}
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
      receivers:
        - {nodes: [viewer], control: ralm, start: 5s, startSpread: 5s}
  traffic:
    - {name: tcp, type: tcp, from: server, to: client, packetSize: 1000B, start: 5s, startSpread: 5s}
  expect:
    - {metric: corrupt, of: video, max: 0}
