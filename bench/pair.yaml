# 1000-byte packets over one link of 10 ms that is never full.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: pair}
spec:
  duration: 3s
  nodes: {a: {}, b: {}}
  links: [{between: [a, b], rate: 100Gbit, delay: 10ms, queue: {limit: 1000}}]
  traffic: [{name: flow, type: cbr, from: a, to: b, rate: 100Mbit}]
  expect: [{metric: loss, of: flow, max: 0.1%}]
