# Blocks of 500 + 150 packets, a second long, over a link that loses 15%. Of each block 552 ± 9 packets arrive, so all are
# repaired. That takes 88 packets of parity, which have come 0.59 s after the block's end, and then the losses of the
# block's first 59% are past the deadline: 0.15 * 0.59 = 8.8% of the packets. The bounds are four standard errors.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: raptorq}
spec:
  duration: 12s
  warmup: 2s
  sweep: {seeds: 5}
  nodes: {src: {}, dst: {}}
  links:
    - {between: [src, dst], rate: 10Mbit, delay: 10ms, loss: 15%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [1Mbit]
      packetSize: 250B
      protection: {scheme: raptorq, k: 500, parity: 150}
      receivers: [{nodes: [dst], deadline: 1010ms}]
  expect:
    - {metric: residualLoss, of: video, max: 0%}
    - {metric: lateShare, of: video, min: 6.3%, max: 11.3%}
    - {metric: corrupt, of: video, max: 0}
