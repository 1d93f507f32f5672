# A minute of VP9 for 100 viewers, each with losses of its own.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: viewers}
spec:
  duration: 60s
  nodes: {studio: {}, core: {router: plain}, viewer: {count: 100}}
  links:
    - {between: [studio, core], rate: 100Mbit, delay: 5ms}
    - {name: last, between: [core, viewer], rate: 10Mbit, delay: 10ms, loss: 2%, reverse: {loss: 0%}}
  streams:
    - {name: film, sender: studio, video: bunny, codec: vp9, layers: [80kbit, 150kbit, 300kbit], receivers: [{nodes: [viewer]}]}
