# SARLM, Fig. 9: 100 receivers in five classes, whose rates change every 100 s to values drawn evenly from 64 to 2048
# kbit/s. The sender keeps 2, 3 or 5 evenly spaced layers, or re-cuts them.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: sarlm-classes}
spec:
  duration: 500s
  warmup: 20s
  sweep:
    seeds: 3
    vary:
      streams.video.layers:
        - [64kbit, 992kbit]
        - [64kbit, 661kbit, 662kbit]
        - [64kbit, 397kbit, 397kbit, 396kbit, 397kbit]
      streams.video.sarlm.cut: [none, kmeans, exact]
  nodes:
    src: {}
    core: {router: plain}
    edge: {router: plain, count: 5}
    viewers1: {count: 5}
    viewers2: {count: 5}
    viewers3: {count: 20}
    viewers4: {count: 30}
    viewers5: {count: 40}
  links:
    - &lan {between: [src, core], rate: 10Mbit, delay: 2ms, queue: {type: fq, limit: 20}}
    - {<<: *lan, name: class1, between: [core, edge-1], delay: 20ms}
    - {<<: *lan, between: [edge-1, viewers1]}
    - {<<: *lan, name: class2, between: [core, edge-2], delay: 20ms}
    - {<<: *lan, between: [edge-2, viewers2]}
    - {<<: *lan, name: class3, between: [core, edge-3], delay: 20ms}
    - {<<: *lan, between: [edge-3, viewers3]}
    - {<<: *lan, name: class4, between: [core, edge-4], delay: 20ms}
    - {<<: *lan, between: [edge-4, viewers4]}
    - {<<: *lan, name: class5, between: [core, edge-5], delay: 20ms}
    - {<<: *lan, between: [edge-5, viewers5]}
  streams:
    - name: video
      sender: src
      layers: [64kbit, 661kbit, 662kbit]
      # PSNR grows with the logarithm of the rate, so it and the throughput are two rate-distortion relations.
      distortion:
        variance: 400
        table:
          - {rate: 64kbit, mse: 128}
          - {rate: 128kbit, mse: 64}
          - {rate: 256kbit, mse: 32}
          - {rate: 512kbit, mse: 16}
          - {rate: 1024kbit, mse: 8}
          - {rate: 2048kbit, mse: 4}
      receivers: [{nodes: [viewers1, viewers2, viewers3, viewers4, viewers5], control: sarlm}]
  events:
    - {at: 0s, link: class1, rate: 339kbit}
    - {at: 0s, link: class2, rate: 1229kbit}
    - {at: 0s, link: class3, rate: 1799kbit}
    - {at: 0s, link: class4, rate: 1707kbit}
    - {at: 0s, link: class5, rate: 1628kbit}
    - {at: 100s, link: class1, rate: 193kbit}
    - {at: 100s, link: class2, rate: 586kbit}
    - {at: 100s, link: class3, rate: 305kbit}
    - {at: 100s, link: class4, rate: 1078kbit}
    - {at: 100s, link: class5, rate: 1622kbit}
    - {at: 200s, link: class1, rate: 984kbit}
    - {at: 200s, link: class2, rate: 1031kbit}
    - {at: 200s, link: class3, rate: 1398kbit}
    - {at: 200s, link: class4, rate: 841kbit}
    - {at: 200s, link: class5, rate: 1679kbit}
    - {at: 300s, link: class1, rate: 493kbit}
    - {at: 300s, link: class2, rate: 256kbit}
    - {at: 300s, link: class3, rate: 1063kbit}
    - {at: 300s, link: class4, rate: 122kbit}
    - {at: 300s, link: class5, rate: 1893kbit}
    - {at: 400s, link: class1, rate: 1775kbit}
    - {at: 400s, link: class2, rate: 862kbit}
    - {at: 400s, link: class3, rate: 950kbit}
    - {at: 400s, link: class4, rate: 1308kbit}
    - {at: 400s, link: class5, rate: 1625kbit}
  expect:
    - {metric: audienceEstimate, of: video, min: 85, max: 115}
    - {metric: repliesPerRound, of: video, min: 30, max: 40}
