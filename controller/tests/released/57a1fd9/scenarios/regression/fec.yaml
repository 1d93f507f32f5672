# Blocks of 8 + 3 packets over a link that loses 20%. A lost packet stays lost if 3 or more of the other 10 are lost
# too, so the residual loss is 0.2 * (1 - 0.8^10 - 10 * 0.2 * 0.8^9 - 45 * 0.2^2 * 0.8^8) = 6.44%.
# The bounds are four standard errors, over 1250 blocks.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: fec}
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
      protection: {scheme: fec, k: 8, parity: 3}
      receivers: [{nodes: [dst]}]
  expect:
    - {metric: parityReceived, of: video, min: 2900, max: 3100}
    - {metric: loss, of: video, min: 18.4%, max: 21.6%}
    - {metric: residualLoss, of: video, min: 4.7%, max: 8.2%}
    - {metric: corrupt, of: video, max: 0}
