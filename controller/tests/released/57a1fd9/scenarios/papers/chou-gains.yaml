# Chou et al., Fig. 12, at 20% loss and 8 packets a GOF: no protection, and (W, K) = (1, 8), (2, 4), (4, 2) and (8,
# 1). Each layer gains 6 dB, and the model's PSNR is the paper's SNR.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: chou-gains}
spec:
  duration: 20000s
  warmup: 32s
  sweep: {seeds: 5}
  nodes:
    src: {}
    bare-rx: {}
    w1-rx: {}
    w2-rx: {}
    w4-rx: {}
    w8-rx: {}
  links:
    - {name: bare-link, between: [src, bare-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
    - {name: w1-link, between: [src, w1-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
    - {name: w2-link, between: [src, w2-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
    - {name: w4-link, between: [src, w4-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
    - {name: w8-link, between: [src, w8-rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
  streams:
    - name: bare
      sender: src
      layers: &layers [8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit]
      distortion: {}
      receivers: [{nodes: [bare-rx], rate: 64kbit}]
    - name: w1
      sender: src
      layers: *layers
      protection: {scheme: uep, k: 8, knownLoss: 20%}
      receivers: [{nodes: [w1-rx], rate: 64kbit}]
    - name: w2
      sender: src
      layers: *layers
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
    - {metric: psnrDb, of: bare, min: 5.8, max: 6.2}
    - {metric: mse, of: bare, relativeTo: w1, min: 40}
    - {metric: mse, of: w1, relativeTo: w2, min: 2}
    - {metric: mse, of: w2, relativeTo: w4, min: 2}
    - {metric: psnrDb, of: w8, min: 35}
