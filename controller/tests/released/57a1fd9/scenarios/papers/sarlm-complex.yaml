# SARLM against PLM, topology 2: 80 receivers in eight groups of a deeper tree, with six FTP flows. The figures with
# its link rates and FTP times were not available, so ours are made up, as is the distortion curve.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: sarlm-complex}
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
    west: {router: plain}
    east: {router: plain}
    far: {router: plain}
    edge1: {router: plain}
    group1: {count: 10}
    client1: {}
    edge2: {router: plain}
    group2: {count: 10}
    client2: {}
    edge3: {router: plain}
    group3: {count: 10}
    edge4: {router: plain}
    group4: {count: 10}
    client4: {}
    edge5: {router: plain}
    group5: {count: 10}
    client5: {}
    edge6: {router: plain}
    group6: {count: 10}
    client6: {}
    edge7: {router: plain}
    group7: {count: 10}
    client7: {}
    edge8: {router: plain}
    group8: {count: 10}
  links:
    - &lan {between: [src, core], rate: 10Mbit, delay: 2ms, queue: {type: fq, limit: 20}}
    - {<<: *lan, between: [server, core]}
    - {<<: *lan, between: [core, west], rate: 4Mbit, delay: 20ms}
    - {<<: *lan, between: [core, east], rate: 5Mbit, delay: 20ms}
    - {<<: *lan, between: [east, far], rate: 3Mbit, delay: 20ms}
    - {<<: *lan, between: [west, edge1], rate: 500kbit, delay: 20ms}
    - {<<: *lan, between: [edge1, group1]}
    - {<<: *lan, between: [edge1, client1]}
    - {<<: *lan, between: [west, edge2], rate: 1Mbit, delay: 20ms}
    - {<<: *lan, between: [edge2, group2]}
    - {<<: *lan, between: [edge2, client2]}
    - {<<: *lan, between: [west, edge3], rate: 2Mbit, delay: 20ms}
    - {<<: *lan, between: [edge3, group3]}
    - {<<: *lan, between: [east, edge4], rate: 800kbit, delay: 20ms}
    - {<<: *lan, between: [edge4, group4]}
    - {<<: *lan, between: [edge4, client4]}
    - {<<: *lan, between: [east, edge5], rate: 1.5Mbit, delay: 20ms}
    - {<<: *lan, between: [edge5, group5]}
    - {<<: *lan, between: [edge5, client5]}
    - {<<: *lan, between: [far, edge6], rate: 1Mbit, delay: 20ms}
    - {<<: *lan, between: [edge6, group6]}
    - {<<: *lan, between: [edge6, client6]}
    - {<<: *lan, between: [far, edge7], rate: 1.2Mbit, delay: 20ms}
    - {<<: *lan, between: [edge7, group7]}
    - {<<: *lan, between: [edge7, client7]}
    - {<<: *lan, between: [far, edge8], rate: 2Mbit, delay: 20ms}
    - {<<: *lan, between: [edge8, group8]}
  streams:
    - name: video
      sender: src
      layers: [192kbit, 384kbit, 1024kbit]
      protection: {scheme: sarlm}
      distortion: {variance: 60, unit: 1500kbit}
      receivers: [{nodes: [group1, group2, group3, group4, group5, group6, group7, group8], control: sarlm, startSpread: 5s}]
  traffic:
    - {name: ftp1, type: tcp, from: server, to: client1, packetSize: 1000B, start: 100s, stop: 250s}
    - {name: ftp2, type: tcp, from: server, to: client2, packetSize: 1000B, start: 200s, stop: 400s}
    - {name: ftp3, type: tcp, from: server, to: client4, packetSize: 1000B, start: 200s, stop: 400s}
    - {name: ftp4, type: tcp, from: server, to: client5, packetSize: 1000B, start: 200s, stop: 400s}
    - {name: ftp5, type: tcp, from: server, to: client6, packetSize: 1000B, start: 200s, stop: 400s}
    - {name: ftp6, type: tcp, from: server, to: client7, packetSize: 1000B, start: 450s, stop: 550s}
  expect:
    - {metric: loss, of: video, max: 10%}
    - {metric: corrupt, of: video, max: 0}
