# RLM, RALM and PLM behind each queue: alone, beside CUBIC and beside BBR. Seven layers add up to 4 Mbit/s, so the fair
# share of 3 Mbit/s is six layers alone (2.5 Mbit/s), and five beside TCP (1.5 Mbit/s).
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: queues}
spec:
  duration: 400s
  warmup: 200s
  nodes: {studio: {}, server: {}, edge: {router: ralm}, home: {router: plain}, viewer: {}, laptop: {}}
  links:
    - {between: [studio, edge], rate: 100Mbit, delay: 10ms}
    - {between: [server, edge], rate: 100Mbit, delay: 10ms, queue: {limit: 1000}}
    - {name: last, between: [edge, home], rate: 3Mbit, delay: 10ms}
    - {between: [home, viewer], rate: 100Mbit}
    - {between: [home, laptop], rate: 100Mbit}
  streams:
    - name: video
      sender: studio
      layers: [100kbit, 100kbit, 300kbit, 400kbit, 500kbit, 1100kbit, 1500kbit]
      ecn: true
      receivers: [{nodes: [viewer], control: rlm}]
  sweep:
    seeds: 5
    vary:
      links.last.queue:
        - {type: droptail, limit: 100ms}
        - {type: codel}
        - {type: codel, ecn: true}
        - {type: pie}
        - {type: fq-codel}
        - {type: fq-codel, flowPerGroup: true}
      traffic:
        - []
        - [{name: web, type: tcp, from: server, to: laptop, congestion: cubic, ecn: true}]
        - [{name: web, type: tcp, from: server, to: laptop, congestion: bbr, ecn: true}]
      streams.video.receivers.0.control: [rlm, ralm, plm]
