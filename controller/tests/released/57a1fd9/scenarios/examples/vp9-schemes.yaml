# The schemes of video-schemes.yaml on VP9, where a loss harms every frame up to the next keyframe. It needs a build
# with the feature `vp9`.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: vp9-schemes}
spec:
  duration: 220s
  warmup: 20s
  sweep: {seeds: 10}
  nodes: {studio: {}, light: {count: 7}, heavy: {count: 7}}
  links:
    - {name: five, between: [studio, light], rate: 10Mbit, delay: 30ms, loss: 5%, reverse: {loss: 0%}}
    - {name: twenty, between: [studio, heavy], rate: 10Mbit, delay: 30ms, loss: 20%, reverse: {loss: 0%}}
  streams:
    - &film
      name: none
      sender: studio
      video: bunny
      codec: vp9
      layers: [50kbit, 50kbit, 50kbit, 50kbit, 50kbit, 50kbit, 50kbit, 50kbit, 50kbit, 50kbit, 50kbit, 50kbit]
      packetSize: 500B
      receivers: [{nodes: [light-1, heavy-1], rate: 600kbit}]
    - {<<: *film, name: fec, protection: {scheme: fec}, receivers: [{nodes: [light-2, heavy-2], rate: 600kbit}]}
    - {<<: *film, name: layered, protection: {scheme: layered}, receivers: [{nodes: [light-3, heavy-3], rate: 600kbit}]}
    - {<<: *film, name: uep, protection: {scheme: uep}, receivers: [{nodes: [light-4, heavy-4], rate: 600kbit}]}
    - {<<: *film, name: pseudo-arq, protection: {scheme: pseudo-arq}, receivers: [{nodes: [light-5, heavy-5], rate: 600kbit}]}
    # Given a rate, `ralf` adds its parity on top, and `feedback-free` keeps room for its whole menu. So these two get
    # the most layers that fit with the repair that they take on average.
    - <<: *film
      name: ralf
      protection: {scheme: ralf}
      receivers: [{nodes: [light-6], layers: 11}, {nodes: [heavy-6], layers: 10}]
    - <<: *film
      name: feedback-free
      protection: {scheme: feedback-free}
      receivers: [{nodes: [light-7], layers: 11}, {nodes: [heavy-7], layers: 9}]
  expect:
    # The answers to joins come on top.
    - {metric: throughputBps, of: five, max: 620kbit}
    - {metric: throughputBps, of: twenty, max: 620kbit}
