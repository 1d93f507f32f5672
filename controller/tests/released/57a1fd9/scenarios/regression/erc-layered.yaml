# At 8% loss ERC allows 1.22 * 1000 B / (80 ms * sqrt(0.08)) = 431 kbit/s, and part of that goes to FEC layers.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: erc-layered}
spec:
  duration: 190s
  warmup: 10s
  sweep: {seeds: 5}
  nodes: {src: {}, hub: {router: plain}, dst: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 5ms}
    - {name: last, between: [hub, dst], delay: 10ms, rate: 10Mbit, loss: 8%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit]
      packetSize: 400B
      protection: {scheme: layered}
      distortion:
        variance: 2000
        table:
          - {rate: 100kbit, mse: 200}
          - {rate: 200kbit, mse: 120}
          - {rate: 300kbit, mse: 85}
          - {rate: 400kbit, mse: 64}
          - {rate: 500kbit, mse: 50}
          - {rate: 600kbit, mse: 41}
      receivers: [{nodes: [dst], control: erc, layers: 4}]
  expect:
    - {metric: throughputBps, of: video, min: 330kbit, max: 410kbit}
    - {metric: residualLoss, of: video, layer: 1, max: 0.5%}
    - {metric: meanLayers, of: video, max: 3.5}
    - {metric: corrupt, of: video, max: 0}
