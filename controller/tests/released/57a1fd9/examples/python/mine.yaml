# A viewer behind a link that shrinks and grows again. Its control is the program `stepper.py`.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: mine}
spec:
  duration: 120s
  nodes:
    studio: {}
    # The built-in controls need these to compete: RALM the router, and PLM the fair queue below.
    core: {router: ralm}
    dsl: {}
  links:
    - {between: [studio, core], rate: 100Mbit, delay: 10ms}
    - {name: dsl, between: [core, dsl], rate: 900kbit, delay: 10ms, queue: {type: fq, limit: 20}}
  streams:
    - name: video
      sender: studio
      layers: [200kbit, 200kbit, 200kbit, 200kbit, 200kbit]
      receivers:
        - {nodes: [dsl], control: program, program: {command: [python3, stepper.py], interval: 1s}}
  events:
    - {at: 40s, link: dsl, rate: 500kbit}
    - {at: 80s, link: dsl, rate: 1100kbit}
