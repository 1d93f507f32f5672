# The RALF experiment in small: three streams and three TCP flows meet in a RALM router's drop-tail queue.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: ralf-tcp}
spec:
  duration: 250s
  warmup: 10s
  sweep: {seeds: 5}
  nodes:
    sender: {count: 3}
    server: {count: 3}
    left: {router: ralm}
    right: {router: plain}
    viewer: {count: 3}
    client: {count: 3}
  links:
    - {between: [sender, left], rate: 1Mbit, delay: 20ms}
    - {between: [server, left], rate: 1Mbit, delay: 20ms}
    - {name: bottleneck, between: [left, right], rate: 3Mbit, delay: 20ms, queue: {limit: 30}}
    - {between: [right, viewer], rate: 1Mbit, delay: 20ms}
    - {between: [right, client], rate: 1Mbit, delay: 20ms}
  streams:
    - name: video
      sender: sender
      layers: [80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit, 80kbit]
      protection: {scheme: ralf, k: 10, parity: 3, delay: 2s, hold: 2s}
      receivers: [{nodes: [viewer], control: ralm, layers: 6, startSpread: 2s}]
  traffic:
    - {name: tcp, type: tcp, from: server, to: client, packetSize: 1000B, startSpread: 2s}
  expect:
    - {metric: utilization, of: bottleneck, min: 95%}
    - {metric: suspensions, of: bottleneck, min: 1}
    - {metric: residualLoss, of: video, layer: 1, max: 1%}
    - {metric: corrupt, of: video, max: 0}
