# Chou et al., Fig. 12: equal protection by (11, 8) to (20, 8) codes, at 8 packets a GOF and with every layer.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: chou-equal}
spec:
  duration: 20000s
  warmup: 32s
  sweep:
    seeds: 5
    vary:
      streams.video.protection.parity: [3, 6, 9, 12]
  nodes: {src: {}, eight: {}, all: {}}
  links:
    - &lossy {between: [src, eight], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
    - {<<: *lossy, between: [src, all]}
  streams:
    - name: video
      sender: src
      layers: [8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit, 8kbit]
      distortion: {}
      protection: {scheme: fec, k: 8}
      receivers: [{nodes: [eight], rate: 64kbit}, {nodes: [all]}]
  expect:
    # Unequal protection reaches 23.76 dB at this rate.
    - {metric: psnrDb, of: eight, max: 23}
