# Real video for four viewers. Open report.html in the results to see their pictures side by side.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: video}
spec:
  duration: 40s
  warmup: 8s
  nodes: {studio: {}, core: {router: ralm}, fibre: {}, dsl: {}, wifi: {}, call: {}}
  links:
    - {between: [studio, core], rate: 100Mbit, delay: 5ms}
    - {between: [core, fibre], rate: 10Mbit, delay: 5ms}
    - {name: line, between: [core, dsl], rate: 1Mbit, delay: 15ms, queue: {limit: 20}}
    - {between: [core, wifi], rate: 5Mbit, delay: 5ms, loss: 10%, reverse: {loss: 0%}}
    - {between: [core, call], rate: 5Mbit, delay: 5ms, loss: 10%, reverse: {loss: 0%}}
  streams:
    - name: film
      sender: studio
      # The built-in clip. A path names a video of your own.
      video: bunny
      layers: [80kbit, 80kbit, 160kbit, 160kbit, 320kbit]
      packetSize: 500B
      protection: {scheme: layered, menu: [2, 2, 1, 1]}
      receivers:
        - {nodes: [fibre]}
        - {nodes: [dsl], control: ralm, layers: 5}
        - {nodes: [wifi], rate: 800kbit, record: true}
        # A viewer who cannot wait for repair.
        - {nodes: [call], rate: 800kbit, latency: 0s}
  events:
    - {at: 15s, link: line, rate: 250kbit}
    - {at: 30s, link: line, rate: 1Mbit}
  expect:
    - {metric: psnrDb, of: wifi, relativeTo: call, min: 1}
    - {metric: psnrDb, of: fibre, relativeTo: dsl, min: 1}
    - {metric: corrupt, of: film, max: 0}
