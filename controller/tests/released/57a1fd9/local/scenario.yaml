apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata:
  name: with-a-program
spec:
  duration: 1s
  maxLateness: 1s
  nodes:
    a:
      run:
      - command:
        - echo
        - hello
    b: {}
  links:
  - between:
    - a
    - b
    rate: 1Mbit
  traffic:
  - name: flow
    type: cbr
    from: a
    to: b
    rate: 100kbit
  seed: 1
