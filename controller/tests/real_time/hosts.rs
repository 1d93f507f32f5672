//! Hosts behave as programs expect hosts to.

use crate::harness::{Lab, has};
use crate::machine;

/// `send PORT ADDRESS...` sends each five datagrams of 10 bytes. `take PORT [GROUP]` prints the sizes of those that come in
/// 3 s. `refuse` tells the first node 50 times that the first flow's port is unreachable.
const PROBE: &str = r#"
import socket, sys, time
probe = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
if sys.argv[1] == "send":
    probe.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    probe.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 255)
    for address in sys.argv[3:]:
        for _ in range(5):
            probe.sendto(bytes(10), (address, int(sys.argv[2])))
elif sys.argv[1] == "refuse":
    import struct
    quoted = struct.pack("!BBHIBBH4B4BHHI", 0x45, 0, 1000, 0, 64, 17, 0, 198, 18, 0, 1, 198, 18, 0, 2, 65535, 10000, 0)
    checksum = -(0x0303 + sum(struct.unpack("!14H", quoted))) % 0xFFFF
    raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP)
    for _ in range(50):
        raw.sendto(struct.pack("!BBHI", 3, 3, checksum, 0) + quoted, ("198.18.0.1", 0))
        time.sleep(0.01)
else:
    probe.bind(("", int(sys.argv[2])))
    for group in sys.argv[3:]:
        probe.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(group) + bytes(4))
    probe.settimeout(0.1)
    end = time.time() + 3
    while time.time() < end:
        try:
            print(len(probe.recv(2000)))
        except socket.timeout:
            pass
"#;

fn run(spec: &str) -> Lab {
    let lab = Lab::with(&format!("\n  duration: 4s{spec}"));
    lab.write("probe.py", PROBE);
    machine::run(&lab, "run s.yaml --out out --force").exits(0);
    lab
}

fn taken(lab: &Lab, node: &str, size: &str) -> usize {
    lab.read(&format!("out/programs/{node}.1.stdout")).lines().filter(|line| *line == size).count()
}

#[test]
fn broadcasts_and_local_groups_reach_a_lan_once_and_cross_no_router() {
    if !has("python3") {
        return;
    }
    machine::share(|| {
        let lab = run("
  nodes:
    caller: {run: [{shell: python3 probe.py send 7001 224.0.0.1 224.0.0.251 255.255.255.255 198.19.255.255, start: 2s}]}
    ring: {lan: {rate: 10Mbit}, count: 3}
    gate: {router: plain}
    near: {run: &take [{shell: python3 probe.py take 7001 224.0.0.251}]}
    far: {run: *take}
  links:
    - {between: [caller, ring-1]}
    - {between: [ring-1, ring-2]}
    - {between: [ring-2, ring-3]}
    - {between: [ring-3, ring-1]}
    - {between: [ring-2, near]}
    - {between: [ring-1, gate]}
    - {between: [gate, far], rate: 10Mbit}");
        assert_eq!([taken(&lab, "near", "10"), taken(&lab, "far", "10")], [20, 0]);
    });
}

#[test]
fn rtps_port_is_free_beside_a_stream_and_each_node_has_its_name() {
    if !has("python3") {
        return;
    }
    machine::share(|| {
        let lab = run(r#"
  nodes:
    studio: {run: [{shell: python3 probe.py send 5004 home idle, start: 2s}]}
    home: {run: [{shell: python3 probe.py take 5004}, {shell: 'getent hosts "$(uname -n)"'}]}
    idle: {run: [{shell: python3 probe.py take 5004}]}
    curious: {run: [{shell: python3 probe.py take 5004 238.0.1.0}]}
  links:
    - {between: [studio, home], rate: 10Mbit}
    - {between: [studio, idle], rate: 10Mbit}
    - {between: [studio, curious], rate: 10Mbit}
  streams: [{name: v, sender: studio, layers: [160kbit], receivers: [{nodes: [home, curious]}]}]
  traffic: [{name: f, type: cbr, from: studio, to: idle, rate: 80kbit}]
  expect: [{metric: loss, of: v, max: 0%}, {metric: received, of: v, min: 75}]"#);
        assert_eq!([taken(&lab, "home", "10"), taken(&lab, "idle", "10"), taken(&lab, "home", "972")], [5, 5, 0]);
        assert!(taken(&lab, "curious", "972") > 20);
        assert_eq!(
            lab.read("out/programs/home.2.stdout").split_whitespace().collect::<Vec<_>>(),
            ["198.18.0.2", "home"]
        );
    });
}

#[test]
fn icmp_errors_are_read_and_cost_the_agent_no_packet() {
    if !has("python3") {
        return;
    }
    machine::share(|| {
        let lab = run("
  nodes:
    a: {run: [{shell: 'grep -e ^Icmp: /proc/net/snmp | tail -1; grep :FFFF /proc/net/udp', start: 3500ms}]}
    b: {run: [{shell: python3 probe.py refuse}]}
  links: [{between: [a, b], rate: 10Mbit}]
  traffic: [{name: f, type: cbr, from: a, to: b, rate: 800kbit}]
  expect: [{metric: loss, of: f, max: 0%}]");
        // The kernel's count of ICMP messages, and the socket's bytes that wait to be sent and to be read.
        let tables = lab.read("out/programs/a.1.stdout");
        assert!(tables.starts_with("Icmp: 50 0 ") && tables.contains(":00000000 00:"), "{tables}");
        assert_eq!(lab.json("out/results.json")["fidelity"]["hostDrops"], 0);
    });
}
