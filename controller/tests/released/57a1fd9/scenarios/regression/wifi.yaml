# 125 packets a second take 1.51 ms each as multicast at 6 Mbit/s, and are lost as often as one try is. Beside them, 125
# unicast packets take 0.39 ms each with their retries, and next to none is lost.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: wifi}
spec:
  duration: 12s
  warmup: 2s
  nodes: {src: {}, ap: {router: plain}, cell: {wifi: {}}, viewer: {count: 2}, laptop: {}}
  links:
    - {between: [src, ap], rate: 100Mbit, delay: 5ms}
    - {between: [ap, cell]}
    - {between: [cell, viewer], loss: 15%}
    - {between: [cell, laptop], loss: 15%}
  streams:
    - {name: video, sender: src, layers: [1Mbit], receivers: [{nodes: [viewer]}]}
  traffic:
    - {name: call, type: cbr, from: src, to: laptop, rate: 1Mbit}
  expect:
    - {metric: utilization, of: cell, min: 23%, max: 24.5%}
    - {metric: loss, of: video, min: 11%, max: 19%}
    - {metric: loss, of: call, max: 0.1%}
  sweep: {seeds: 5}
