# Chou et al., Fig. 8: the repair that crosses a shared link, for blocks of 8 and receivers that each lose 2%. The
# rate allows one repair packet for each loss, as parity in `hybrid` and as a copy in `pure`.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: chou-shared-link}
spec:
  duration: 1616s
  warmup: 16s
  sampleInterval: 100s
  sweep:
    seeds: 3
    vary:
      nodes.viewer.count: [1, 10, 100, 300, 1000]
  nodes: {a: {}, b: {}, hub: {router: plain}, viewer: {count: 1}}
  links:
    - {name: hybrid-link, between: [a, hub], rate: 10Mbit, delay: 1ms}
    - {name: pure-link, between: [b, hub], rate: 10Mbit, delay: 1ms}
    - {between: [hub, viewer], rate: 10Mbit, delay: 1ms, loss: 2%, reverse: {loss: 0%}}
  streams:
    - name: hybrid
      sender: a
      layers: [8kbit]
      protection: {scheme: pseudo-arq, epochs: 2, k: 8, parity: 8, knownLoss: 2%}
      receivers: [{nodes: [viewer], rate: 8170bit}]
    - name: pure
      sender: b
      layers: [8kbit]
      protection: {scheme: feedback-free, k: 8, parity: 0, copies: 1}
      receivers: [{nodes: [viewer], rate: 16kbit}]
  expect:
    - {metric: throughputBps, of: hybrid-link, max: 11kbit}
    - {metric: throughputBps, of: hybrid-link, relativeTo: pure-link, max: 1.02}
