# SARLM against PLM, topology 1: 60 receivers in six groups round one router, with six FTP flows. The figures with its
# link rates and FTP times were not available, so ours are made up, as is the distortion curve.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: sarlm-centric}
spec:
  duration: 600s
  warmup: 30s
  sweep:
    seeds: 5
    vary:
      streams.video.receivers.0.control: [sarlm, plm]
      streams.video.protection.scheme: [sarlm, none]
  nodes:
    src: {}
    server: {}
    core: {router: plain}
    edge1: {router: plain}
    group1: {count: 10}
    client1: {}
    edge2: {router: plain}
    group2: {count: 10}
    client2: {}
    edge3: {router: plain}
    group3: {count: 10}
    client3: {}
    edge4: {router: plain}
    group4: {count: 10}
    client4: {}
    edge5: {router: plain}
    group5: {count: 10}
    client5: {}
    edge6: {router: plain}
    group6: {count: 10}
    client6: {}
  links:
    - &lan {between: [src, core], rate: 10Mbit, delay: 2ms, queue: {type: fq, limit: 20}}
    - {<<: *lan, between: [server, core]}
    - {<<: *lan, between: [core, edge1], rate: 350kbit, delay: 20ms}
    - {<<: *lan, between: [edge1, group1]}
    - {<<: *lan, between: [edge1, client1]}
    - {<<: *lan, between: [core, edge2], rate: 600kbit, delay: 20ms}
    - {<<: *lan, between: [edge2, group2]}
    - {<<: *lan, between: [edge2, client2]}
    - {<<: *lan, between: [core, edge3], rate: 800kbit, delay: 20ms}
    - {<<: *lan, between: [edge3, group3]}
    - {<<: *lan, between: [edge3, client3]}
    - {<<: *lan, between: [core, edge4], rate: 1Mbit, delay: 20ms}
    - {<<: *lan, between: [edge4, group4]}
    - {<<: *lan, between: [edge4, client4]}
    - {<<: *lan, between: [core, edge5], rate: 1.5Mbit, delay: 20ms}
    - {<<: *lan, between: [edge5, group5]}
    - {<<: *lan, between: [edge5, client5]}
    - {<<: *lan, between: [core, edge6], rate: 2Mbit, delay: 20ms}
    - {<<: *lan, between: [edge6, group6]}
    - {<<: *lan, between: [edge6, client6]}
  streams:
    - name: video
      sender: src
      layers: [80kbit, 300kbit, 580kbit]
      protection: {scheme: sarlm}
      distortion: {variance: 60, unit: 1500kbit}
      receivers: [{nodes: [group1, group2, group3, group4, group5, group6], control: sarlm, startSpread: 5s}]
  traffic:
    - {name: ftp1, type: tcp, from: server, to: client1, packetSize: 1000B, start: 100s, stop: 250s}
    - {name: ftp2, type: tcp, from: server, to: client2, packetSize: 1000B, start: 300s, stop: 500s}
    - {name: ftp3, type: tcp, from: server, to: client3, packetSize: 1000B, start: 50s, stop: 200s}
    - {name: ftp4, type: tcp, from: server, to: client4, packetSize: 1000B, start: 50s, stop: 200s}
    - {name: ftp5, type: tcp, from: server, to: client5, packetSize: 1000B, start: 300s, stop: 500s}
    - {name: ftp6, type: tcp, from: server, to: client6, packetSize: 1000B, start: 300s, stop: 500s}
  expect:
    - {metric: loss, of: video, max: 10%}
    - {metric: corrupt, of: video, max: 0}
