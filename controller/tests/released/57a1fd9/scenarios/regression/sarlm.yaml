# The sender re-cuts its layers to 90% of what each link carries, less the share that repair takes, and protects them
# for the lossy receiver.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: sarlm}
spec:
  duration: 225s
  warmup: 25s
  sweep: {seeds: 5}
  nodes: {src: {}, hub: {router: plain}, slow: {}, fast: {}}
  links:
    - {between: [src, hub], rate: 10Mbit, delay: 5ms}
    - {between: [hub, slow], rate: 400kbit, delay: 10ms, queue: {type: fq, limit: 30}}
    - {between: [hub, fast], rate: 1500kbit, delay: 10ms, queue: {type: fq, limit: 30}, loss: 5%, reverse: {loss: 0%}}
  streams:
    - name: video
      sender: src
      layers: [100kbit, 700kbit]
      protection: {scheme: sarlm, jitter: 300ms}
      sarlm: {period: 5s}
      receivers: [{nodes: [slow, fast], control: sarlm}]
  expect:
    - {metric: throughputBps, of: slow, min: 330kbit, max: 370kbit}
    - {metric: throughputBps, of: fast, min: 1100kbit, max: 1400kbit}
    - {metric: repliesPerRound, of: video, min: 1.9, max: 2}    # the lossy receiver may miss a request now and then
    - {metric: recovery, of: fast, min: 70%}
    - {metric: corrupt, of: video, max: 0}
