# Chou et al., Fig. 14: chou-gains.yaml with leaves that take a block's time. Receivers then count each late request
# twice.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: chou-slow-leaves}
spec:
  duration: 20000s
  warmup: 32s
  sweep: {seeds: 5}
  nodes:
    src: {}
    w2-rx: {}
    w2-edge: {router: plain, leaveLatency: 4s}
    w4-rx: {}
    w4-edge: {router: plain, leaveLatency: 2s}
    w8-rx: {}
    w8-edge: {router: plain, leaveLatency: 1s}
  links:
    - {between: [src, w2-edge], rate: 10Mbit, delay: 1ms}
    - {name: w2-link, between: [w2-edge, w2-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
    - {between: [src, w4-edge], rate: 10Mbit, delay: 1ms}
    - {name: w4-link, between: [w4-edge, w4-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
    - {between: [src, w8-edge], rate: 10Mbit, delay: 1ms}
    - {name: w8-link, between: [w8-edge, w8-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
  streams:
    - name: w2
      sender: src
      layers: &layers [8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit]
      protection: {scheme: pseudo-arq, epochs: 2, k: 4, knownLoss: 20%}
      receivers: [{nodes: [w2-rx], rate: 64kbit}]
    - name: w4
      sender: src
      layers: *layers
      protection: {scheme: pseudo-arq, epochs: 4, k: 2, knownLoss: 20%}
      receivers: [{nodes: [w4-rx], rate: 64kbit}]
    - name: w8
      sender: src
      layers: *layers
      protection: {scheme: pseudo-arq, epochs: 8, k: 1, knownLoss: 20%}
      receivers: [{nodes: [w8-rx], rate: 64kbit}]
  expect:
    - {metric: throughputBps, of: w2-link, max: 66kbit}
    - {metric: throughputBps, of: w4-link, max: 66kbit}
    - {metric: throughputBps, of: w8-link, max: 66kbit}
    - {metric: psnrDb, of: w2, min: 25}
    - {metric: psnrDb, of: w4, min: 25}
    - {metric: psnrDb, of: w8, min: 25}
