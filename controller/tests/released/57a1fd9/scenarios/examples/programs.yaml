# iperf sends multicast across two routers, and traceroute finds the way back. It needs both programs, and `local`.
apiVersion: layercast.dev/v1alpha1
kind: Scenario
metadata: {name: programs}
spec:
  duration: 8s
  nodes:
    studio:
      run: [{command: [iperf, -u, -c, 239.1.2.3, -T, 8, -b, 1M, -t, 5], start: 1s}]
    core: {router: plain}
    edge: {router: plain}
    viewer:
      run:
        - {name: server, command: [iperf, -s, -u, -B, 239.1.2.3]}
        - {name: way, command: [traceroute, studio]}
  links:
    - {between: [studio, core], rate: 10Mbit, delay: 1ms}
    - {name: wan, between: [core, edge], rate: 2Mbit, delay: 20ms, loss: 5%, capture: true}
    - {between: [edge, viewer], rate: 10Mbit, delay: 1ms}
