# RALF takes parity only after a loss. With 2% independent loss, a lost packet's first parity packet alone arrives 98
# times in 100; runs of losses can outnumber the parity.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: ralf-repair}
spec:
  duration: 60s
  warmup: 2s
  sweep: {seeds: 5}
  nodes: {src: {}, core: {router: plain}, clean: {}, lossy: {}, bursty: {}}
  links:
    - {between: [src, core], rate: 10Mbit, delay: 5ms}
    - {between: [core, clean], rate: 5Mbit, delay: 10ms}
    - {between: [core, lossy], rate: 5Mbit, delay: 10ms, loss: 2%}
    - {between: [core, bursty], rate: 5Mbit, delay: 10ms, jitter: 3ms, loss: 5%, burst: 4}
  streams:
    - name: video
      sender: src
      layers: [240kbit, 240kbit]
      protection: {scheme: ralf, k: 10, parity: 3}
      receivers: [{nodes: [clean, lossy, bursty]}]
  expect:
    - {metric: parityReceived, of: clean, max: 0}
    - {metric: parityReceived, of: lossy, min: 1}
    - {metric: recovery, of: lossy, min: 85%}
    - {metric: residualLoss, of: bursty, relativeTo: lossy, min: 2}
    - {metric: corrupt, of: video, max: 0}
