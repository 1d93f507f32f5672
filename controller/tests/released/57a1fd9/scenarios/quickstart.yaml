# One stream of four layers to two viewers. After 8 s the link to `home` shrinks from 1.5 Mbit/s to 600 kbit/s:
# the RALM router suspends the top layers, and retries them when the link is back. The link to `cafe` loses 3% of its
# packets, and RALF repairs them with parity that `cafe` joins only after a loss.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: quickstart}
spec:
  duration: 20s
  nodes:
    studio: {}
    core: {router: ralm}
    home: {}
    cafe: {}
  links:
    - {between: [studio, core], rate: 10Mbit, delay: 5ms}
    - {name: dsl, between: [core, home], rate: 1.5Mbit, delay: 10ms, queue: {limit: 20}}
    - {name: wifi, between: [core, cafe], rate: 5Mbit, delay: 10ms, loss: 3%}
  streams:
    - name: video
      sender: studio
      layers: [240kbit, 240kbit, 240kbit, 240kbit]
      protection: {scheme: ralf, k: 10, parity: 3}
      receivers:
        - {nodes: [home], control: ralm, layers: 4}
        - {nodes: [cafe], control: fixed}
  events:
    - {at: 8s, link: dsl, rate: 600kbit}
    - {at: 12s, link: dsl, rate: 1.5Mbit}
  expect:
    - {metric: suspensions, of: dsl, min: 2}
    - {metric: loss, of: home, layer: 1, max: 1%}
    - {metric: recovery, of: cafe, min: 80%}
    - {metric: corrupt, of: video, max: 0}
