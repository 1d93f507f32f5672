# SARLM, Fig. 8b: how long the sender waits for the first answer of a round, as its audience grows.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: sarlm-latency}
spec:
  duration: 220s
  warmup: 20s
  sampleInterval: 10s
  sweep:
    seeds: 3
    vary:
      nodes.viewer.count: [100, 1000, 10000]
  nodes: {src: {}, hub: {router: plain}, viewer: {count: 1000}}
  links:
    - {between: [src, hub], rate: 100Mbit, delay: 10ms}
    - {between: [hub, viewer], rate: 1Mbit, delay: 10ms}
  streams:
    - name: video
      sender: src
      layers: [4kbit]
      sarlm: {cut: none, pairs: 1, replies: 15, window: 1s, period: 10s}
      receivers: [{nodes: [viewer], control: sarlm}]
  expect:
    # No answer beats the round trip, and only timers within the window lead to one.
    - {metric: firstReplySeconds, of: video, min: 40ms, max: 1s}
