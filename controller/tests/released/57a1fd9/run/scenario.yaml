apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata:
  name: everything
spec:
  duration: 3s
  nodes:
    studio: {}
    core:
      router: ralm
    home: {}
    phone: {}
  links:
  - between:
    - studio
    - core
    rate: 10Mbit
    delay: 1ms
  - name: dsl
    between:
    - core
    - home
    rate: 1Mbit
    delay: 10ms
    loss: 5%
    capture: true
  - between:
    - core
    - phone
    trace: radio.csv
  files:
    radio.csv: |
      time,rate
      0s,2Mbit
      1s,1Mbit
  streams:
  - name: film
    sender: studio
    video: bunny
    layers:
    - 80kbit
    - 80kbit
    protection:
      scheme: fec
    receivers:
    - nodes:
      - home
      record: true
  - name: live
    sender: studio
    layers:
    - 80kbit
    - 80kbit
    receivers:
    - nodes:
      - phone
      control: sarlm
  traffic:
  - name: web
    type: tcp
    from: studio
    to: phone
  events:
  - at: 2s
    link: dsl
    delay: 20ms
  expect:
  - metric: corrupt
    of: film
    max: 0
  seed: 1
# SHA-256 of a stream's video as Y4M: d53dbd8fc9cace913259beba1f85076d7b43678b2ef43419ebefa1474418bd09
