//! Networks as other programs write them.

use crate::harness::{Lab, Ran};
use serde_json::{Value, json};

fn import(bytes: impl AsRef<[u8]>, flags: &str) -> (Ran, Value) {
    let lab = Lab::new();
    lab.write("net", bytes);
    let ran = lab.run(&format!("import net {flags}"));
    let links = serde_saphyr::from_str::<Value>(&ran.out).unwrap_or_default()["spec"]["links"].clone();
    (ran, links)
}

fn graphml(prolog: &str, keys: &str, graph: &str) -> String {
    format!(r#"{prolog}<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y">{keys}{graph}</graphml>"#)
}

#[test]
fn names_come_through_in_every_spelling() {
    let two = |first: &str| {
        format!(r#"<graph><node id="{first}"/><node id="Oslo"/><edge source="{first}" target="Oslo"/></graph>"#)
    };
    let latin = |text: String| text.chars().map(|letter| letter as u8).collect::<Vec<u8>>();
    let gml = |first: &str| {
        format!(r#"graph [ node [ id 0 {first} ] node [ id 1 label "Oslo" ] edge [ source 0 target 1 ] ]"#)
    };
    let drawn = |id: &str, label: &str| {
        format!(
            r#"<node id="{id}"><data key="g"><y:ShapeNode><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode></data></node>"#
        )
    };
    let group = format!(
        r#"<graph><node id="n0"><graph>{}</graph></node>{}<edge source="n0::n0" target="n1"/></graph>"#,
        drawn("n0::n0", "Malmö"),
        drawn("n1", "Oslo")
    );
    let files = [
        graphml("", "", &two("Malmö")).into_bytes(),
        graphml(r#"<!DOCTYPE graphml SYSTEM "graphml.dtd">"#, "", &two("Malm&#246;")).into_bytes(),
        latin(graphml("<?xml version='1.0' encoding='ISO-8859-1'?>", "", &two("Malmö"))),
        graphml("", r#"<key id="g" for="node" yfiles.type="nodegraphics"/>"#, &group).into_bytes(),
        gml(r#"label "Malm&#246;""#).into_bytes(),
        gml(r#"name "Malm&ouml;""#).into_bytes(),
        latin(gml(r#"label "Malmö""#)),
    ];
    for file in files {
        let (ran, links) = import(&file, "");
        assert_eq!(links[0]["between"], json!(["malmo", "oslo"]), "{}: {}", String::from_utf8_lossy(&file), ran.err);
    }
    import(graphml(r#"<!DOCTYPE graphml [<!ENTITY a "b">]>"#, "", &two("&a;")), "").0.exits(2).says("entities");
}

/// Two nodes a degree of the equator apart, which is 111.2 km.
fn pair(head: &str, edges: &str) -> String {
    format!("graph [ {head} node [ id 0 lat 0 lon 0 ] node [ id 1 lat 0 lon 1 ] {edges} ]")
}

#[test]
fn what_is_stated_wins_and_a_number_without_a_unit_is_never_guessed() {
    let cases = [
        ("", "", json!({"rate": "1Gbit", "delay": "556us"}), "great-circle"),
        (
            r#"latency "7 ms" packet_loss 0.02 jitter "1 ms""#,
            "",
            json!({"delay": "7ms", "loss": 0.02, "jitter": "1ms"}),
            "",
        ),
        (
            "delay_us 300 capacity_Mbps 2.5 loss_pct 1",
            "",
            json!({"rate": "2.5Mbit", "delay": "300us", "loss": 0.01}),
            "",
        ),
        ("Delay 9 cost 3", "", json!({"delay": "556us"}), "left unread: Delay, cost"),
        ("bw 9 loss 1", "", json!({"rate": "1Gbit", "loss": null}), "--rate-from bw:Mbit"),
        (
            "bw 9 loss 1 w 4",
            "--rate-from bw:kbit --loss-from loss:% --delay-from w:ms",
            json!({"rate": "9kbit", "delay": "4ms", "loss": 0.01}),
            "",
        ),
        ("dist 400", "--delay-from dist:km", json!({"delay": "2ms"}), ""),
    ];
    for (attributes, flags, expected, note) in cases {
        let (ran, links) = import(pair("", &format!("edge [ source 0 target 1 {attributes} ]")), flags);
        ran.exits(0).says(note);
        for (field, value) in expected.as_object().unwrap() {
            assert_eq!(links[0][field], *value, "{attributes}");
        }
    }
    let weighted = pair("", "edge [ source 0 target 1 weight 3 ]");
    import(&weighted, "--delay-from wieght:ms").0.exits(2).says("they have weight");
    import(&weighted, "--delay-from weight").0.exits(2).says("edge number 1: a time needs a unit");
}

#[test]
fn a_keys_default_holds_and_shadows_graphml_has_its_own_units() {
    let keys = r#"<key id="u" for="node" attr.name="bandwidthup"><default>1000</default></key>
        <key id="l" for="edge" attr.name="latency"><default>50.0</default></key>"#;
    let edges = r#"<edge source="a" target="b"/><edge source="a" target="b"><data key="l">5</data></edge>"#;
    let (_, links) = import(graphml("", keys, &format!(r#"<graph><node id="a"/><node id="b"/>{edges}</graph>"#)), "");
    assert_eq!([&links[0]["delay"], &links[1]["delay"], &links[2]["rate"]], ["50ms", "5ms", "8.192Mbit"]);
}

#[test]
fn an_edge_and_its_opposite_are_one_link() {
    let edges = r#"edge [ source 0 target 1 rate "8Mbit" loss "1%" ] edge [ source 1 target 0 rate "1Mbit" ]"#;
    let (_, links) = import(pair("directed 1", edges), "");
    assert_eq!(
        [&links[0]["reverse"], &links[1]["between"][0]],
        [&json!({"rate": "1Mbit", "loss": 0}), &json!("source")]
    );
    let (_, links) = import(pair("directed 0", edges), "");
    assert_eq!([&links[0]["rate"], &links[1]["rate"]], ["8Mbit", "1Mbit"]);
}

#[test]
fn a_group_of_a_drawing_is_no_router() {
    let (ran, _) = import(pair(r#"node [ id 2 label "Campus" isGroup 1 ]"#, "edge [ source 0 target 1 ]"), "");
    assert!(!ran.says("replaced by their members: 1").out.contains("campus"));
}

#[test]
fn the_points_of_a_drawing_are_not_taken_for_degrees() {
    let (ran, links) = import(pair("node [ id 2 lat 310 lon 95 ]", "edge [ source 0 target 1 ]"), "");
    ran.says("cannot be degrees");
    assert_eq!(links[0]["delay"], "1ms");
}
