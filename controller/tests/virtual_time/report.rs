//! `report.html`, in a real browser.

use crate::PAIR;
use crate::harness::{Lab, has, number};
use serde_json::Value;

const HOSTILE: &str = "</pre></text><injected><script>alert(1)</script>";

/// The page's markup once it has loaded. Anything on the console fails the test, as does a request: the page's
/// policy refuses it there.
fn load(lab: &Lab, file: &str, width: u32) -> String {
    let is_root = lab.tool("id -u").out.trim() == "0";
    let ran = lab.tool(&format!(
        "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
         --disable-component-update --disable-sync --user-data-dir=profile {} --enable-logging=stderr \
         --window-size={width},900 --virtual-time-budget=5000 --dump-dom {file}",
        if is_root { "--no-sandbox" } else { "" }
    ));
    assert!(!ran.err.contains(":CONSOLE"), "{}", ran.err);
    ran.out
}

/// What `script` finds in the report, which is opened without its policy.
fn probe(lab: &Lab, folder: &str, script: &str, width: u32) -> Value {
    let page = lab.read(&format!("{folder}/report.html"));
    lab.write("probed.html", page.replacen("Content-Security-Policy", "none", 1) + "<script>" + script + "</script>");
    let probed = load(lab, "probed.html", width);
    let title = probed.split_once("<title>").unwrap().1.split_once("</title>").unwrap().0;
    serde_json::from_str(title).expect(title)
}

/// Opens the report narrow with `probe.js`, and then as it is.
fn inspect(lab: &Lab, folder: &str) -> (String, Value) {
    let found = probe(lab, folder, include_str!("probe.js"), 500);
    assert!(found["requests"] == 0 && found["scripts"] == 2 && found["injected"] == 0, "{found}");
    assert!(number(&found["overflow"]) <= 0.0 && number(&found["figures"]) > 2.0, "{found}");
    assert_eq!(found["exported"], found["figures"]);
    (load(lab, &format!("{folder}/report.html"), 1200), found)
}

#[test]
fn the_browser_tells_of_a_console_error_and_of_a_request() {
    if !has("chromium") {
        return;
    }
    let lab = Lab::with(PAIR);
    lab.simulate("--set duration=2s");
    lab.write("fetching.html", lab.read("out/report.html") + "<img src=s.yaml>");
    assert!(std::panic::catch_unwind(|| load(&lab, "fetching.html", 800)).is_err());
}

#[test]
fn a_runs_report_has_the_verdict_first_and_the_frames_side_by_side() {
    if !has("chromium") {
        return;
    }
    let lab = Lab::new();
    lab.run("run @examples/video.yaml --backend sim --out out --set expect.2.min=1 --set expect.2.max=2").exits(1);
    let (page, found) = inspect(&lab, "out");
    let order = [
        ">failed<",
        ">fail<",
        "corrupt of film",
        ">ok<",
        "% busy",
        "Event 1",
        "suspensions (along",
        "as sent",
        "unrecovered",
    ];
    let places = order.map(|words| page.find(words).expect(words));
    assert!(places.is_sorted(), "{places:?}");
    // Three moments, of the original and four viewers.
    assert_eq!(found["pictures"], 15);
}

#[test]
fn a_reader_zooms_points_and_picks_a_receiver() {
    if !has("chromium") {
        return;
    }
    let lab = Lab::new();
    lab.run("run @quickstart.yaml --backend sim --out out").exits(0);
    let found = probe(&lab, "out", include_str!("explore.js"), 1200);
    assert_eq!(found["requests"], 0);
    // A pixel is a twentieth of a second.
    crate::harness::assert_near(&found["zoomOfAnother"][0], 4.0, 0.1);
    crate::harness::assert_near(&found["zoomOfAnother"][1], 14.0, 0.1);
    let tip = found["tip"].as_str().unwrap();
    assert!(found["isTipShown"] == true && tip.starts_with("8 s to 9 s"), "{found}");
    assert!(tip.contains("video/home: ") && tip.contains("core suspend video layer 4"), "{tip}");
    assert!(found["network"].as_str().unwrap().contains("8 s to 9 s"));
    assert_eq!(found["linesBefore"], serde_json::json!(["video/home", "video/cafe"]));
    assert_eq!(found["linesAfter"], serde_json::json!(["video/cafe"]));
}

#[test]
fn a_users_text_stays_text_in_the_reports_of_a_run_a_sweep_and_a_comparison() {
    if !has("chromium") {
        return;
    }
    // Names refuse such text, so it comes by the files, labels and values that take any.
    let lab = Lab::new();
    let trace = format!("'{HOSTILE}': '1'");
    let spec = PAIR.replace("rate: 2Mbit", &format!("trace: '{HOSTILE}'")).replace("100s", "5s");
    let vary = format!(
        "sweep: {{seeds: 2, vary: {{kubernetes.nodeSelector.<injected>: ['{HOSTILE}', b], links.wire.loss: [1%, 5%]}}}}"
    );
    lab.scenario("s", &format!("{spec}\n  files: {{{trace}}}\n  {vary}"));
    lab.run("run s.yaml --backend sim --out run").exits(0);
    lab.run("sweep s.yaml --out <injected>").exits(0);
    lab.run("compare <injected> <injected> --out comparison").exits(0).says("comparison/report.html");
    std::fs::rename(lab.path("<injected>"), lab.path("sweep")).unwrap();
    for folder in ["run", "sweep", "comparison"] {
        let (page, _) = inspect(&lab, folder);
        assert!(page.contains("&lt;script&gt;alert(1)&lt;/script&gt;"), "{folder}");
        assert!(folder != "sweep" || page.contains("<polygon"), "no confidence band");
    }
    lab.run("run s.yaml --backend sim --set streams.0.name=<script>").exits(2).says("<script>");
}

#[test]
fn a_thousand_receivers_make_bands_and_a_small_page() {
    if !has("chromium") {
        return;
    }
    let lab = Lab::with(
        "
  duration: 10s
  nodes: {src: {}, core: {router: plain}, viewer: {count: 1000}}
  links: [{between: [src, core], rate: 10Mbit}, {between: [core, viewer], rate: 1Mbit, loss: 5%, reverse: {loss: 0%}}]
  streams: [{name: video, sender: src, layers: [40kbit, 40kbit], receivers: [{nodes: [viewer]}]}]",
    );
    lab.simulate("");
    let (page, found) = inspect(&lab, "out");
    assert!(page.contains("viewer × 1000") && page.contains("video × 1000"));
    // The tables' rows, and nothing else, grow with the audience.
    assert!(number(&found["figures"]) < 20.0 && number(&found["elements"]) < 40_000.0, "{found}");
}
