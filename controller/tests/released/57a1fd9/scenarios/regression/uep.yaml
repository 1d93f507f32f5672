# Within 8 packets a GOF at 20% loss, the best code lengths for blocks of 8 are 17, 15, 13, 11 and 8.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: uep}
spec:
  duration: 190s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {src: {}, hub: {router: plain}, dst: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 5ms}
    - {name: last, between: [hub, dst], delay: 10ms, rate: 10Mbit, loss: 20%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [64kbit, 64kbit, 64kbit, 64kbit, 64kbit, 64kbit, 64kbit, 64kbit]
      packetSize: 200B
      protection: {scheme: uep, knownLoss: 20%}
      receivers: [{nodes: [dst], rate: 512kbit}]
  expect:
    - {metric: meanLayers, of: video, min: 5, max: 5}
    - {metric: throughputBps, of: last, min: 480kbit, max: 513kbit}
    - {metric: residualLoss, of: video, layer: 1, max: 1%}
    - {metric: psnrDb, of: video, min: 21dB}
    - {metric: corrupt, of: video, max: 0}
