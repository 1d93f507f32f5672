# Tan and Zakhor, Figs. 14 to 17: three sessions cross two links of 3 Mbit/s, each shared with N TCP flows. Each has a
# low-latency viewer, who takes no FEC, and a high-latency one. The paper's distortion curve is not published, so this
# one is made up.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tan-zakhor-layered}
spec:
  duration: 400s
  warmup: 150s
  sweep:
    seeds: 5
    vary:
      nodes.middle.count: [1, 2, 4, 8]
      streams.video.protection.stagger: [true, false]
  nodes:
    source: {count: 3}
    router: {router: plain, count: 3}
    low: {count: 3}
    high: {count: 3}
    first: {}
    middle: {count: 1}
    last: {}
  links:
    - {name: a, between: [router-1, router-2], rate: 3Mbit, delay: 10ms, queue: {limit: 20}}
    - {name: b, between: [router-2, router-3], rate: 3Mbit, delay: 10ms, queue: {limit: 20}}
    - &access {between: [source, router-1], rate: 10Mbit, delay: 2ms}
    - {<<: *access, between: [router-3, low]}
    - {<<: *access, between: [router-3, high]}
    - {<<: *access, between: [first, router-1]}
    - {<<: *access, between: [middle, router-2]}
    - {<<: *access, between: [last, router-3]}
  streams:
    - name: video
      sender: source
      layers: [100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit]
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
          - {rate: 700kbit, mse: 34}
          - {rate: 800kbit, mse: 29}
          - {rate: 900kbit, mse: 25}
          - {rate: 1000kbit, mse: 22}
      receivers:
        - {nodes: [low], control: erc, latency: 0s, startSpread: 50s}
        - {nodes: [high], control: erc, startSpread: 50s}
  traffic:
    - {name: over-a, type: tcp, from: first, to: middle, packetSize: 1000B, startSpread: 50s}
    - {name: over-b, type: tcp, from: middle, to: last, packetSize: 1000B, startSpread: 50s}
  expect:
    - {metric: parityReceived, of: low, max: 0}
    - {metric: mse, of: low, relativeTo: high, min: 1}
    - {metric: playoutSeconds, of: high, max: 3.8s}
