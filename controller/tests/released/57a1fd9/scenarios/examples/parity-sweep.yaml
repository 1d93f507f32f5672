# How much parity is enough? Run it with `layercast sweep`.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: parity-sweep}
spec:
  duration: 300s
  sweep:
    seeds: 10
    vary:
      links.radio.loss: [2%, 10%]
      streams.video.protection.scheme: [fec, ralf]
      streams.video.protection.parity: [1, 3]
  nodes: {src: {}, phone: {}}
  links:
    - {name: radio, between: [src, phone], rate: 2Mbit, delay: 30ms, loss: 2%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [400kbit]
      protection: {scheme: fec, k: 10}
      receivers: [{nodes: [phone]}]
  expect:
    - {metric: corrupt, of: video, max: 0}
