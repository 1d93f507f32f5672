# Four layers of 240 kbit/s, over a link that has room for only two from 15 s to 20 s.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: ralm-suspension}
spec:
  duration: 40s
  warmup: 2s
  sweep: {seeds: 5}
  nodes: {src: {}, core: {router: ralm}, dst: {}}
  links:
    - {between: [src, core], rate: 10Mbit, delay: 5ms}
    - {name: dsl, between: [core, dst], rate: 1.5Mbit, delay: 10ms, queue: {limit: 30}}
  streams:
    - name: video
      sender: src
      layers: [240kbit, 240kbit, 240kbit, 240kbit]
      receivers: [{nodes: [dst], control: ralm, layers: 4}]
  events:
    - {at: 15s, link: dsl, rate: 600kbit}
    - {at: 20s, link: dsl, rate: 1.5Mbit}
  expect:
    - {metric: suspensions, of: dsl, to: 15s, max: 0}
    - {metric: suspensions, of: dsl, from: 15s, to: 20s, min: 2}
    - {metric: meanLayers, of: video, from: 16s, to: 20s, max: 2.5}
    - {metric: meanLayers, of: video, from: 25s, min: 4}
    - {metric: meanLayers, of: video, layer: 1, min: 1}
    - {metric: loss, of: video, max: 0.5%}
