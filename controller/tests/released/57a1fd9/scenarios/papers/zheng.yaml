# Zheng et al., Fig. 5: blocks of 30 to receivers that can take 45 packets, from the menu for 40% loss, from its
# parity alone, and from its copies alone.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: zheng}
spec:
  duration: 2000s
  warmup: 20s
  sweep:
    seeds: 5
    vary:
      links.*.loss: [20%, 25%, 30%, 40%]
  nodes: {src: {}, a: {}, b: {}, c: {}}
  links:
    - {between: [src, a], rate: 10Mbit, delay: 10ms, loss: 25%, reverse: {loss: 0%}}
    - {between: [src, b], rate: 10Mbit, delay: 10ms, loss: 25%, reverse: {loss: 0%}}
    - {between: [src, c], rate: 10Mbit, delay: 10ms, loss: 25%, reverse: {loss: 0%}}
  streams:
    - name: hybrid
      sender: src
      layers: [48kbit]
      packetSize: 200B
      protection: {scheme: feedback-free}
      receivers: [{nodes: [a], rate: 72kbit}]
    - name: parity
      sender: src
      layers: [48kbit]
      packetSize: 200B
      protection: {scheme: feedback-free, copies: 0}
      receivers: [{nodes: [b], rate: 72kbit}]
    - name: copies
      sender: src
      layers: [48kbit]
      packetSize: 200B
      protection: {scheme: feedback-free, parity: 0}
      receivers: [{nodes: [c], rate: 72kbit}]
  expect:
    - {metric: residualLoss, of: hybrid, relativeTo: parity, max: 1}
    # At 40% the two nearly coincide, and one run has a standard error of 3%.
    - {metric: residualLoss, of: hybrid, relativeTo: copies, max: 1.1}
    - {metric: corrupt, of: hybrid, max: 0}
