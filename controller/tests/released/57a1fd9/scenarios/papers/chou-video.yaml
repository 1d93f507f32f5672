# Chou et al., Fig. 16: real video at 50 to 200 kbit/s and 20% loss, in 32 layers of one packet a GOF. There is no
# protection, or (W, K) = (1, 8), (2, 4), (4, 2) or (8, 1). The clip and the codec are ours.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: chou-video}
spec:
  duration: 1024s
  warmup: 32s
  sweep:
    seeds: 5
    vary:
      streams.*.receivers.0.rate: [50kbit, 100kbit, 150kbit, 200kbit]
  nodes: {src: {}, rx: {count: 5}}
  links:
    - {between: [src, rx], rate: 10Mbit, delay: 1ms, loss: 20%, reverse: {loss: 0%}}
  streams:
    - &film
      name: bare
      sender: src
      video: bunny
      layers: [6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit,
               6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit,
               6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit,
               6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit, 6250bit]
      receivers: [{nodes: [rx-1], rate: 100kbit}]
    - <<: *film
      name: w1
      protection: {scheme: uep, k: 8, parity: 8, knownLoss: 20%}
      receivers: [{nodes: [rx-2], rate: 100kbit}]
    - <<: *film
      name: w2
      protection: {scheme: pseudo-arq, epochs: 2, k: 4, parity: 4, knownLoss: 20%}
      receivers: [{nodes: [rx-3], rate: 100kbit}]
    - <<: *film
      name: w4
      protection: {scheme: pseudo-arq, epochs: 4, k: 2, parity: 2, knownLoss: 20%}
      receivers: [{nodes: [rx-4], rate: 100kbit}]
    - <<: *film
      name: w8
      protection: {scheme: pseudo-arq, epochs: 8, k: 1, parity: 1, knownLoss: 20%}
      receivers: [{nodes: [rx-5], rate: 100kbit}]
  expect:
    - {metric: mse, of: bare, relativeTo: w1, min: 1}
    - {metric: corrupt, of: w8, max: 0}
