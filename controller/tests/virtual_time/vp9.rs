//! Video with references between its frames.

use crate::harness::{Lab, assert_near, has, has_vp9, in_repo, number};
use serde_json::Value;

/// 12.5 frames a second, and a keyframe every 25. A group of pictures is sent from 0.27 s after its time.
const FILM: &str = "
  duration: 8s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 10Mbit, delay: 10ms, reverse: {loss: 0%}}]
  streams:
    - {name: film, sender: a, video: bunny, codec: vp9, layers: [130kbit, 150kbit, 250kbit], receivers: [{nodes: [b]}]}";
const SET: &str = "--set streams.film";

fn column(lab: &Lab, name: &str) -> Vec<f64> {
    lab.csv("out/frames.csv").iter().map(|row| row[name].parse().unwrap_or(0.0)).collect()
}

fn after(text: &str, mark: &str) -> f64 {
    text.split(mark).nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
}

/// A run in which the link loses just one packet, of this layer, in the group of pictures of frames 25 to 49.
fn losing_one(lab: &Lab, flags: &str, layer: usize) -> Value {
    let outage = |from: u32| {
        format!(
            r#"--set events=[{{"at":"{from}ms","link":"wire","loss":"100%"}},{{"at":"{}ms","link":"wire","loss":"0%"}}]"#,
            from + 4
        )
    };
    let runs =
        (3400..3800).step_by(4).map(|from| lab.simulate(&format!("{flags} {}", outage(from)))["receivers"][0].take());
    runs.into_iter().find(|receiver| receiver["lost"] == 1 && receiver["layers"][layer - 1]["lost"] == 1).unwrap()
}

#[test]
fn a_build_without_libvpx_says_what_to_install() {
    if !layercast_video::HAS_VP9 {
        Lab::with(FILM).run("validate s.yaml").exits(2).says("install libvpx-dev").says("--features vp9");
    }
}

#[test]
fn ffmpeg_finds_our_psnr_and_ssim_in_the_recordings_of_both_codecs() {
    if !has_vp9() || !has("ffmpeg") {
        return;
    }
    let lab = Lab::with(FILM);
    std::fs::copy(in_repo("crates/video/clips/bunny.y4m"), lab.path("clip.y4m")).unwrap();
    lab.tool("ffmpeg -v error -f lavfi -i testsrc=d=1:s=131x75:r=30000/1001 -pix_fmt yuv444p odd.y4m");
    let spatial = format!("{SET}.scalabilityMode=L3T1 --set links.wire.loss=2%");
    let cases = [("clip", ""), ("clip", &spatial), ("odd", &spatial), ("clip", &format!("{SET}.codec=jpeg2000"))];
    for (clip, flags) in cases {
        let results = lab.simulate(&format!("{SET}.receivers.0.record=true {SET}.video={clip}.y4m {flags}"));
        let receiver = &results["receivers"][0];
        let inputs = format!("ffmpeg -i out/{} -stream_loop -1 -i {clip}.y4m", receiver["webm"].as_str().unwrap());
        let [psnr, ssim] =
            ["psnr", "ssim"].map(|filter| lab.tool(&format!("{inputs} -lavfi {filter}=shortest=1 -f null -")).err);
        assert_near(&receiver["psnrDb"], after(&psnr, "PSNR y:"), 0.02);
        assert_near(&receiver["ssim"], after(&ssim, "SSIM Y:"), 0.0005);
    }
}

#[test]
fn it_beats_jpeg_2000_at_an_equal_rate_and_each_layer_adds_to_the_picture() {
    if !has_vp9() {
        return;
    }
    let lab = Lab::with(FILM);
    let psnr = |flags: &str| number(&lab.simulate(&format!("--set warmup=4s {flags}"))["receivers"][0]["psnrDb"]);
    assert!(psnr("") > psnr(&format!("{SET}.codec=jpeg2000")) + 3.0);
    for mode in ["L3T1q", "L3T1", "L1T3", "L3T3_KEY"] {
        let by_layers =
            [1, 2, 3].map(|layers| psnr(&format!("{SET}.scalabilityMode={mode} {SET}.receivers.0.layers={layers}")));
        assert!(by_layers[0] < by_layers[1] && by_layers[1] < by_layers[2], "{mode}: {by_layers:?}");
    }
}

#[test]
fn one_lost_packet_of_the_base_freezes_the_picture_until_the_next_keyframe() {
    if !has_vp9() {
        return;
    }
    for mode in ["L3T1", "L1T3"] {
        let lab = Lab::with(FILM);
        let receiver = losing_one(&lab, &format!("{SET}.scalabilityMode={mode}"), 1);
        let frozen = column(&lab, "frozen");
        let first = frozen.iter().position(|&is_frozen| is_frozen == 1.0).unwrap();
        assert!((26..50).contains(&first));
        assert_eq!(frozen, (0..100).map(|frame| f64::from((first..50).contains(&frame))).collect::<Vec<_>>());
        assert_near(&receiver["freezeSeconds"], (50 - first) as f64 * 0.08, 1e-9);
    }
}

#[test]
fn one_lost_packet_of_the_top_layer_shows_the_one_below_and_freezes_nothing() {
    if !has_vp9() {
        return;
    }
    let lab = Lab::with(FILM);
    lab.simulate(&format!("{SET}.scalabilityMode=L3T1 {SET}.receivers.0.layers=2"));
    let of_two = column(&lab, "mse");
    assert_eq!(losing_one(&lab, &format!("{SET}.scalabilityMode=L3T1"), 3)["freezeSeconds"], 0.0);
    let layers = column(&lab, "layers");
    let first = layers.iter().position(|&shown| shown < 3.0).unwrap();
    assert_eq!(layers, (0..100).map(|frame| if (first..50).contains(&frame) { 2.0 } else { 3.0 }).collect::<Vec<_>>());
    assert_eq!(column(&lab, "mse")[first..50], of_two[first..50]);

    // No frame needs one of the top temporal layer, and a packet holds parts of at most two.
    assert_eq!(losing_one(&lab, &format!("{SET}.scalabilityMode=L1T3"), 3)["freezeSeconds"], 0.0);
    assert!((1.0..=2.0).contains(&column(&lab, "held").iter().sum::<f64>()));
}

#[test]
fn a_viewer_who_joins_waits_for_the_next_keyframe() {
    if !has_vp9() {
        return;
    }
    let lab = Lab::with(FILM);
    for (interval, keyframe) in [("2s", 4.0), ("800ms", 2.4), ("6s", 6.0)] {
        let results = lab.simulate(&format!("{SET}.keyframeInterval={interval} {SET}.receivers.0.start=2350ms"));
        let receiver = &results["receivers"][0];
        let shown = lab.csv("out/frames.csv").into_iter().find(|frame| frame["held"] == "0").unwrap();
        assert_eq!(shown["seconds"].parse(), Ok(keyframe));
        assert_eq!(receiver["freezeSeconds"], 0.0);
        // The keyframe's base layer takes less than a second to send.
        assert_near(&receiver["firstPictureSeconds"], keyframe + 0.27 - 2.35 + 0.5, 0.5);
    }
}

#[test]
fn a_layer_that_is_joined_helps_from_its_next_switching_point() {
    if !has_vp9() {
        return;
    }
    let lab = Lab::with(FILM);
    let script = r#"n=0; while read -r line; do case $line in *'"step"'*) n=$((n+1)); echo "{\"layers\": $((n > 28 ? 2 : 1))}";; esac; done"#;
    let program = lab.program(script);
    let first_of_two = |mode: &str| {
        lab.simulate(&format!("{program} {SET}.scalabilityMode={mode}"));
        column(&lab, "layers").iter().position(|&layers| layers == 2.0).unwrap()
    };
    assert_eq!(first_of_two("L3T1"), 50);
    assert!((30..42).contains(&first_of_two("L1T3")));
}

#[test]
fn a_simulcast_switches_at_a_keyframe_and_misses_no_frame() {
    if !has_vp9() {
        return;
    }
    let lab = Lab::with(FILM);
    for mode in ["S3T1q", "S3T3"] {
        let flags = format!(
            "{SET}.simulcast=true {SET}.scalabilityMode={mode} {SET}.receivers.0.control=rlm --set duration=60s"
        );
        assert_eq!(lab.simulate(&flags)["receivers"][0]["switches"], 2);
        let layers = column(&lab, "layers");
        assert_eq!([column(&lab, "held").iter().sum::<f64>(), layers[0], layers[749]], [0.0, 1.0, 3.0]);
        assert!((1..750).all(|frame| frame % 25 == 0 || layers[frame] == layers[frame - 1]));
    }
}

#[test]
fn every_control_and_scheme_carries_it_and_a_viewer_who_leaves_sees_no_freeze() {
    if !has_vp9() {
        return;
    }
    let lab = Lab::with(FILM);
    let controls = "--vary streams.film.receivers.0.control=fixed,rlm,ralm,rlc,plm,erc,sarlm";
    let schemes = "--vary streams.film.protection.scheme=none,fec,ralf,layered,uep,pseudo-arq,feedback-free,sarlm,nack,smpte-2022-1,raptorq";
    let losses = "--vary links.wire.loss=0%,3%";
    lab.run(&format!(
        "sweep s.yaml --set duration=14s {SET}.receivers.0.stop=13s {controls} {schemes} {losses} --out out"
    ))
    .exits(0);
    let rows = lab.csv("out/runs.csv");
    let clean = rows.iter().filter(|row| row["links.wire.loss"] == "0%" && row["metric"] == "freezeSeconds");
    assert_eq!(clean.map(|row| row["value"].parse::<f64>().unwrap()).collect::<Vec<_>>(), [0.0; 77]);
}

#[test]
fn a_seed_repeats_with_a_new_encoding_and_a_sweep_encodes_once() {
    if !has_vp9() {
        return;
    }
    let lab = Lab::with(FILM);
    let run = |cache: &str, line: &str| {
        let ran = crate::harness::Ran::from(lab.command(line).env("XDG_CACHE_HOME", lab.path(cache)).output().unwrap());
        ran.exits(0).err.matches("encoding").count()
    };
    for name in ["first", "second"] {
        assert_eq!(run(name, &format!("run s.yaml --backend sim --set links.wire.loss=2% --out {name}-run")), 1);
    }
    assert!(lab.read("first-run/frames.csv") == lab.read("second-run/frames.csv"));
    assert_eq!(run("first", "sweep s.yaml --seeds 3 --vary links.wire.loss=1%,2%"), 0);
}

#[test]
fn the_gate_catches_a_freeze() {
    let lab = Lab::with(&FILM.replace("vp9", "jpeg2000"));
    lab.run("run s.yaml --backend sim --out clean").exits(0);
    lab.run("run s.yaml --backend sim --out lossy --set links.wire.loss=10%").exits(0);
    lab.run("compare clean lossy").exits(1).says("freezeSeconds").says("ssim");
}

#[test]
fn what_cannot_be_encoded_is_refused_with_the_reason() {
    let lab = Lab::with(FILM);
    let mut cases = vec![
        ("scalabilityMode=L2T1", "does not fit 3 layers"),
        ("scalabilityMode=3x3", "no scalability mode"),
        ("scalabilityMode=L6T1", "libvpx cannot encode"),
        ("scalabilityMode=S3T1", "write L3T1"),
        ("keyframeInterval=0s", "longer than 0s"),
        ("layers=[9kbit,9kbit,9kbit,9kbit,9kbit,9kbit,9kbit]", "no structure of 7 layers"),
        ("video=null", "a stream without `video`"),
    ];
    if has_vp9() {
        cases.push(("layers=[1kbit]", "layer 1 needs"));
    }
    for (change, words) in cases {
        lab.run(&format!("validate s.yaml {SET}.{change}")).exits(2).says(words);
    }
}
