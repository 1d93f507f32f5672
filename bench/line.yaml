# Small packets through one router, on links that are never full.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: line}
spec:
  duration: 3s
  nodes: {a: {}, core: {router: plain}, b: {}}
  links:
    - {between: [a, core], rate: 100Gbit, delay: 5ms, queue: {limit: 1000}}
    - {between: [core, b], rate: 100Gbit, delay: 5ms, queue: {limit: 1000}}
  traffic: [{name: flow, type: cbr, from: a, to: b, rate: 100Mbit, packetSize: 125B}]
  expect: [{metric: loss, of: flow, max: 0.1%}]
