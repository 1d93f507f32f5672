//! `init`, `generate`, `import` and `graph`.

use crate::harness::{Lab, assert_near};
use serde_json::Value;

/// A quarter of the equator, a place half-way, a twin link, a loop, and an island.
const GML: &str = r#"# made up
graph [ Network "My Net" directed 0
  node [ id 1 label "No" Longitude 0 Latitude 0 graphics [ id 7 ] ]
  node [ id 2 label "None" ]
  node [ id 3 label "No" Longitude 90.0 Latitude 0 ]
  node [ id 4 label "<b> & ]" ]
  edge [ source 1 target 2 LinkSpeedRaw 2500000000.0 ]
  edge [ source 2 target 3 ] edge [ source 2 target 3 ] edge [ source 3 target 3 ]
]"#;
const GRAPHML: &str = r#"<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="n" attr.name="Network"/><key id="l" attr.name="label"/><key id="i" attr.name="id"/>
<key id="x" attr.name="Longitude"/><key id="y" attr.name="Latitude"/><key id="s" attr.name="LinkSpeedRaw"/>
<graph><data key="n">My Net</data>
<node id="a"><data key="i">9</data><data key="l">No</data><data key="x">0</data><data key="y">0</data></node>
<node id="b"><data key="l">None</data></node>
<node id="c"><data key="l">No</data><data key="x">90</data><data key="y">0</data></node>
<node id="d"><data key="l">&lt;b> &amp; ]</data></node>
<edge source="a" target="b"><data key="s">2.5e9</data></edge>
<edge source="b" target="c"/><edge source="b" target="c"/><edge source="c" target="c"/></graph></graphml>"#;

fn spec(yaml: &str) -> Value {
    serde_saphyr::from_str::<Value>(yaml).unwrap()["spec"].clone()
}

#[test]
fn an_untidy_topology_imports_alike_from_both_formats_and_runs() {
    let lab = Lab::new();
    lab.write("net.gml", GML);
    lab.write("net.graphml", GRAPHML);
    let imported = lab.run("import net.gml");
    imported.exits(0).says("without coordinates, put amid their neighbours: 2").says("cannot reach: 1");
    assert_eq!(spec(&lab.run("import net.graphml").out), spec(&imported.out));
    let links = &spec(&imported.out)["links"];
    // An eighth of 2π · 6371 km, at 200 km a millisecond.
    assert_eq!(
        [&links[0]["rate"], &links[0]["delay"], &links[2]["rate"], &links[2]["delay"]],
        ["2.5Gbit", "25.019ms", "1Gbit", "25.019ms"]
    );
    lab.write("s.yaml", &imported.out);
    assert_near(&lab.simulate("")["receivers"][0]["delaySeconds"], 0.025 + 0.002, 3e-4);
}

#[test]
fn a_broken_topology_is_refused_with_its_cause() {
    let lab = Lab::new();
    let cases = [
        (&GML[..GML.len() - 1], "ends within `graph [`"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "`target` of edge number 1"),
        ("graph [\n node [ id ] ]", "line 2"),
        (&GRAPHML[..200], "not valid XML"),
        ("", "has 0 nodes"),
    ];
    for (text, words) in cases {
        lab.write("bad", text);
        lab.run("import bad").exits(2).says(words);
    }
}

#[test]
fn each_shape_has_the_asked_mix_of_access_rates() {
    let lab = Lab::new();
    for (shape, routers) in [("star", 1), ("dumbbell --flows 1", 2), ("tree --depth 2 --fanout 3", 13)] {
        let made = lab.run(&format!("generate {shape} --receivers 20 --access 200kbit,2Mbit:3"));
        lab.write("s.yaml", &made.exits(0).out);
        assert_eq!(made.out.matches("router:").count(), routers);
        let results = lab
            .simulate("--set duration=10s --set warmup=6s --set traffic=[] --set streams.0.receivers.0.control=fixed");
        let slow =
            results["receivers"].as_array().unwrap().iter().map(|one| one["throughputBps"].as_f64().unwrap() < 300e3);
        assert_eq!((slow.len(), slow.filter(|&is_slow| is_slow).count()), (20, 5), "{shape}");
    }
    lab.run("generate tree --depth 12 --fanout 12").exits(2).says("at most 10000 leaves");
}

#[test]
fn the_starting_scenario_passes_is_drawn_and_overwrites_nothing() {
    let lab = Lab::new();
    lab.run("init s.yaml").exits(0);
    assert_eq!(lab.simulate("")["scenario"], "s");
    lab.run("init s.yaml").exits(2).says("exists");
    lab.run("graph s.yaml --out s.yaml").exits(2).says(".svg");
    lab.run("graph s.yaml --out s.svg").exits(0);
    let svg = lab.read("s.svg");
    let drawing = roxmltree::Document::parse(&svg).unwrap();
    let texts: Vec<&str> =
        drawing.descendants().filter(|node| node.has_tag_name("text")).filter_map(|node| node.text()).collect();
    assert!(
        ["studio", "core", "viewer × 2", "1Mbit, 20ms, 2% loss"].iter().all(|label| texts.contains(label)),
        "{texts:?}"
    );
}
