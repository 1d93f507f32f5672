# Receivers of one 500 kbit/s stream round a router.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: star}
spec:
  duration: 15s
  warmup: 5s
  nodes: {src: {}, core: {router: plain}, viewer: {count: 1000}}
  links:
    - {between: [src, core], rate: 100Mbit, delay: 5ms}
    - {between: [core, viewer], rate: 10Mbit, delay: 10ms}
  streams:
    - {name: video, sender: src, layers: [500kbit], receivers: [{nodes: [viewer], startSpread: 4s}]}
  expect: [{metric: lost, of: video, max: 0}]
