apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: pair}
spec:
  duration: 10s
  sweep: {seeds: 2, vary: {links.wire.loss: [0%, 5%]}}
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 2Mbit, delay: 10ms}]
  streams: [{name: video, sender: a, layers: [400kbit], receivers: [{nodes: [b]}]}]
