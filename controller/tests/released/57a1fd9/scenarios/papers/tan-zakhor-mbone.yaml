# Tan and Zakhor, Figs. 18 and 19: the path from Indiana to Sweden on two days, as a link with runs of losses. The
# traces and the paper's codec are not published, so the losses are made up and the video is our own clip.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: tan-zakhor-mbone}
spec:
  duration: 700s
  warmup: 100s
  sweep:
    seeds: 10
    vary:
      links.atlantic.loss: [4%, 15%]
      streams.video.protection.stagger: [true, false]
  nodes: {indiana: {}, sweden: {router: plain}, low: {}, high: {}}
  links:
    - {name: atlantic, between: [indiana, sweden], rate: 10Mbit, delay: 70ms, loss: 4%, burst: 30, reverse: {loss: 0%}}
    - {between: [sweden, low], rate: 10Mbit, delay: 1ms}
    - {between: [sweden, high], rate: 10Mbit, delay: 1ms}
  streams:
    - name: video
      sender: indiana
      video: bunny
      layers: [100kbit, 100kbit, 100kbit, 100kbit, 100kbit, 100kbit]
      packetSize: 400B
      protection: {scheme: layered, menu: [4, 2]}
      receivers:
        - {nodes: [low], control: erc, latency: 0s}
        - {nodes: [high], control: erc}
  expect:
    - {metric: residualLoss, of: high, layer: 1, relativeTo: low, max: 1}
