# The link loses 20% toward the receiver, which asks up to twice for each packet. So 0.2^3 = 0.8% stay lost, and the
# sender sends 0.2 + 0.2^2 = 24% of the stream again. The bounds are four standard errors, over 10000 packets.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: nack}
spec:
  duration: 12s
  warmup: 2s
  sweep: {seeds: 5}
  nodes: {src: {}, dst: {}}
  links:
    - {between: [src, dst], rate: 10Mbit, delay: 10ms, loss: 20%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [2Mbit]
      packetSize: 250B
      protection: {scheme: nack, retries: 2}
      receivers: [{nodes: [dst]}]
  expect:
    - {metric: residualLoss, of: video, min: 0.44%, max: 1.16%}
    - {metric: repairBps, of: video, min: 438kbit, max: 522kbit}
    - {metric: corrupt, of: video, max: 0}
