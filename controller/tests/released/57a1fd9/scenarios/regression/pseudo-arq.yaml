# With four epochs, a receiver repairs nearly all of a 20% loss with hardly a packet wasted.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: pseudo-arq}
spec:
  duration: 60s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {src: {}, hub: {router: plain}, dst: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 5ms}
    - {name: last, between: [hub, dst], delay: 10ms, rate: 10Mbit, loss: 20%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [16kbit, 16kbit, 16kbit, 16kbit, 16kbit, 16kbit, 16kbit, 16kbit]
      packetSize: 400B
      protection: {scheme: pseudo-arq, epochs: 4, k: 2}
      receivers: [{nodes: [dst], rate: 128kbit}]
  expect:
    - {metric: throughputBps, of: last, max: 140kbit}
    - {metric: recovery, of: video, layer: 1, min: 95%}
    - {metric: redundancy, of: video, max: 20%}
    - {metric: psnrDb, of: video, min: 27dB}
    - {metric: corrupt, of: video, max: 0}
