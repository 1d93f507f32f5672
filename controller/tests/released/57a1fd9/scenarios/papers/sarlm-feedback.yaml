# SARLM, Fig. 8: feedback from 10000 receivers, with T = 10 c. Knowing nothing of its audience, the sender hears from
# all of them in the first round.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: sarlm-feedback}
spec:
  duration: 110s
  warmup: 10s
  sampleInterval: 10s
  sweep: {seeds: 3}
  nodes: {src: {}, hub: {router: plain}, viewer: {count: 10000}}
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
    - {metric: repliesPerRound, of: video, to: 10s, from: 0s, min: 10000}
    - {metric: repliesPerRound, of: video, min: 10, max: 20}
    - {metric: audienceEstimate, of: video, min: 7000, max: 13000}
