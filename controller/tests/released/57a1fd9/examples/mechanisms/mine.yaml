# Each of this crate's mechanisms on a link of its own. Run it with this crate's command:
#   cargo run -p my-layercast -- run examples/mechanisms/mine.yaml --backend sim
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: mine}
spec:
  duration: 8s
  warmup: 2s
  maxLateness: 200ms
  nodes: {studio: {}, climber: {}, lossy: {}, swamped: {}}
  links:
    - {between: [studio, climber], rate: 10Mbit, delay: 5ms}
    - {between: [studio, lossy], rate: 10Mbit, delay: 5ms, loss: 20%}
    - {between: [studio, swamped], rate: 800kbit, queue: {type: dropfront, limit: 40}}
  streams:
    - name: steps
      sender: studio
      layers: [400kbit, 400kbit, 400kbit]
      receivers: [{nodes: [climber], control: stepper, stepper: {tolerance: 5%}}]
    - name: doubled
      sender: studio
      layers: [1600kbit]
      protection: {scheme: twice, gap: 20ms}
      receivers: [{nodes: [lossy]}]
    - name: flood
      sender: studio
      layers: [1600kbit]
      receivers: [{nodes: [swamped]}]
