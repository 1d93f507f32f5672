# Blocks of 30, with room for 45, at 25% loss: Eq. 4 of Zheng et al. gives a residual loss of 1.03%.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: feedback-free}
spec:
  duration: 60s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {src: {}, hub: {router: plain}, dst: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 5ms}
    - {name: last, between: [hub, dst], delay: 10ms, rate: 10Mbit, loss: 25%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [240kbit]
      packetSize: 500B
      protection: {scheme: feedback-free}
      receivers: [{nodes: [dst], rate: 360kbit}]
  expect:
    - {metric: throughputBps, of: last, max: 380kbit}
    - {metric: residualLoss, of: video, max: 2.5%}
    - {metric: corrupt, of: video, max: 0}
