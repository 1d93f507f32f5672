//! A user's traces and videos, and the ways by which they reach the cluster.

use crate::PAIR;
use crate::harness::{assert_near, in_repo};
use crate::kubectl::{Space, text};

/// A video on a link that a trace drives.
fn with_files(more: &str) -> String {
    let spec =
        PAIR.replace("rate: 2Mbit", "trace: traces/cell.up").replace("sender: a,", "sender: a, video: mine.y4m,");
    format!("{spec}\n  {more}")
}

/// 1500 bytes each millisecond, for `seconds`; and the first 12 frames of the built-in clip.
fn write_files(space: &Space, folder: &str, seconds: u32) {
    space.lab.write(
        &format!("{folder}/traces/cell.up"),
        (1..=seconds * 1000).map(|at| format!("{at}\n")).collect::<String>(),
    );
    let clip = std::fs::read(in_repo("crates/video/clips/bunny.y4m")).unwrap();
    let header = clip.iter().position(|&byte| byte == b'\n').unwrap() + 1;
    space.lab.write(&format!("{folder}/mine.y4m"), &clip[..header + 12 * (6 + 176 * 144 * 3 / 2)]);
}

#[test]
fn the_command_brings_a_long_trace_and_a_video_along() {
    Space::shared("baggage", |space| {
        // 2 MB, which no object of a cluster holds.
        write_files(space, ".", 300);
        space.lab.scenario("s", &with_files(""));
        space.as_user_with("edit", "layercast run s.yaml --backend kubernetes --out there").exits(0);
        // The saved scenario repeats the run here. No packet is lost in either.
        space.lab.run("run there/scenario.yaml --backend sim --out here").exits(0);
        let [here, there] = ["here", "there"].map(|place| space.lab.csv(&format!("{place}/frames.csv"))[20].clone());
        assert_eq!(here["psnrDb"], there["psnrDb"]);
        space.has_no("configmaps");
    });
}

#[test]
fn a_scenario_finds_its_files_in_a_config_map_or_on_a_volume() {
    Space::shared("files", |space| {
        write_files(space, "files", 3);
        space.claim("files", "files");
        for (name, place) in [("map", "configMaps: [mine]"), ("volume", "volumeClaim: files"), ("none", "jobs: 1")] {
            space.apply(name, &with_files(&format!("sweep: {{seeds: 1}}\n  kubernetes: {{{place}}}")));
        }
        assert!(text(&space.reaches("none", "Rejected")["message"]).contains("`kubernetes.configMaps`"));
        space.status_when("map", |status| status["message"] == "there is no ConfigMap mine yet");
        let create = "gzip -k files/traces/cell.up
            kubectl -n files create configmap mine --from-file files/traces/cell.up.gz --from-file files/mine.y4m";
        space.lab.shell(create).exits(0);
        space.lab.write("files/s.yaml", space.lab.read("none.yaml"));
        space.lab.run("run files/s.yaml --backend sim --out here").exits(0);
        let here = crate::harness::number(&space.lab.json("here/results.json")["receivers"][0]["psnrDb"]);
        for name in ["map", "volume"] {
            space.reaches(name, "Passed");
            space.layercast(&format!("fetch {name} --out {name}")).exits(0);
            assert_near(
                &space.lab.json(&format!("{name}/runs/seed-1/results.json"))["receivers"][0]["psnrDb"],
                here,
                0.0,
            );
        }
        space.has_no("pods,secrets");
    });
}
