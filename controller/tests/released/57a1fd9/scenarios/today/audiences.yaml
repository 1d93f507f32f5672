# What each scheme leaves missing at a deadline of 1 s, and what its sender sends, as the audience grows. Each viewer has
# its own losses. All schemes but the first may put 30% on top of the stream on the shared link.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: audiences}
spec:
  duration: 70s
  warmup: 10s
  nodes: {studio: {}, hub: {router: plain}, viewer: {count: 1}}
  links:
    - {name: shared, between: [studio, hub], rate: 10Gbit, delay: 10ms, queue: {limit: 10000}}
    - {name: last, between: [hub, viewer], rate: 100Mbit, delay: 10ms, loss: 5%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: studio
      layers: [400kbit]
      packetSize: 500B
      receivers: [{nodes: [viewer], rate: 525kbit, deadline: 1s}]
  sweep:
    seeds: 5
    vary:
      streams.video.protection:
        - {scheme: nack}
        - {scheme: nack, repairRate: 120kbit}
        - {scheme: smpte-2022-1, columns: 10, rows: 5}
        - {scheme: raptorq, k: 100, parity: 30}
        - {scheme: fec, k: 10, parity: 3}
        - {scheme: ralf, k: 10, parity: 3}
        - {scheme: pseudo-arq, k: 20, parity: 3, epochs: 2}
        - {scheme: feedback-free, k: 30, parity: 9, copies: 0}
        - {scheme: layered, k: 20, parity: 3, menu: [2]}
        - {scheme: uep, k: 30, parity: 9}
        - {scheme: sarlm, k: 10, parity: 3}
        - {scheme: nack, after: fec, k: 10, parity: 2, repairRate: 40kbit}
      nodes.viewer.count: [1, 3, 10, 30, 100]
      links.last.burst: [null, 50ms]
