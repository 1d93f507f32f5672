# Columns of four packets and their parity, over a link that loses 10%. A lost packet stays lost if any of the other
# four is lost too: 0.1 * (1 - 0.9^4) = 3.44%. The bounds are four standard errors, over 2500 columns.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: smpte}
spec:
  duration: 12s
  warmup: 2s
  sweep: {seeds: 5}
  nodes: {src: {}, dst: {}}
  links:
    - {between: [src, dst], rate: 10Mbit, delay: 10ms, loss: 10%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [2Mbit]
      packetSize: 250B
      protection: {scheme: smpte-2022-1, columns: 5, rows: 4, rowParity: false}
      receivers: [{nodes: [dst]}]
  expect:
    - {metric: residualLoss, of: video, min: 2.45%, max: 4.43%}
    - {metric: corrupt, of: video, max: 0}
