# A stream of 2 Mbit/s to a growing audience in one Wi-Fi cell, where one try in twenty fails: as multicast with parity,
# and as a unicast copy for each viewer, which the access point retries.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: wifi}
spec:
  duration: 25s
  warmup: 5s
  nodes:
    studio: {}
    ap: {router: plain}
    cell: {wifi: {rate: 54Mbit, multicastRate: 6Mbit, toUnicast: false}}
    viewer: {count: 1}
  links:
    - {between: [studio, ap], rate: 100Mbit, delay: 10ms}
    - {between: [ap, cell]}
    - {name: air, between: [cell, viewer], loss: 5%}
  streams:
    - name: video
      sender: studio
      layers: [2Mbit]
      protection: {scheme: fec, k: 20, parity: 5}
      receivers: [{nodes: [viewer], deadline: 500ms}]
  sweep:
    seeds: 3
    vary:
      nodes.cell.wifi.toUnicast: [false, true]
      streams.video.protection.scheme: [none, fec]
      nodes.viewer.count: [1, 2, 4, 5, 6, 8, 10, 11, 12, 16, 24, 32]
