//! Streams that carry real video.

use crate::harness::{Lab, Ran, assert_near, has, in_repo, number};
use std::collections::BTreeMap;

const FILM: &str = "
  duration: 8s
  nodes: {a: {}, b: {}}
  links: [{name: wire, between: [a, b], rate: 10Mbit, delay: 10ms, reverse: {loss: 0%}}]
  streams:
    - {name: film, sender: a, video: bunny, layers: [100kbit, 100kbit, 200kbit], receivers: [{nodes: [b], record: true}]}";

/// Ten frames a second of one shade each, 20 apart, which decode exactly.
fn shades(size: &str, samples: usize) -> Vec<u8> {
    let frame = |number: u8| [&b"FRAME\n"[..], &vec![20 * (number + 1); samples]].concat();
    [format!("YUV4MPEG2 {size} F10:1\n").into_bytes(), (0..10).flat_map(frame).collect()].concat()
}

fn column(rows: &[BTreeMap<String, String>], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row[name].parse().unwrap()).collect()
}

#[test]
fn ffmpeg_finds_our_psnr_in_the_recording() {
    if !has("ffmpeg") {
        return;
    }
    let lab = Lab::with(FILM);
    let results = lab.simulate("--set links.wire.loss=20% --set streams.film.protection.scheme=fec");
    let receiver = &results["receivers"][0];
    let frames = lab.csv("out/frames.csv");
    assert!(number(&receiver["recovered"]) > 0.0 && column(&frames, "held").contains(&1.0));
    let recording = receiver["recording"].as_str().unwrap();
    let clip = in_repo("crates/video/clips/bunny.y4m");
    std::fs::copy(clip, lab.path("clip.y4m")).unwrap();
    let filter = "psnr=shortest=1:stats_file=theirs";
    let said =
        lab.tool(&format!("ffmpeg -i out/{recording} -stream_loop -1 -i clip.y4m -lavfi {filter} -f null -")).err;
    let after =
        |text: &str, mark: &str| text.split(mark).nth(1).unwrap().split(' ').next().unwrap().parse::<f64>().unwrap();
    assert_near(&receiver["psnrDb"], after(&said, "PSNR y:"), 0.001);
    let theirs: Vec<f64> = lab.read("theirs").lines().map(|line| after(line, "psnr_y:")).collect();
    assert_eq!([theirs.len(), frames.len()], [100; 2]);
    // ffmpeg rounds these to two decimals.
    for (ours, theirs) in column(&frames, "psnrDb").into_iter().zip(theirs) {
        assert_near(&ours.into(), theirs, 0.006);
    }
}

#[test]
fn the_last_frame_is_held_while_the_base_is_lost() {
    let lab = Lab::with(&format!(
        "{FILM}\n  warmup: 2s\n  events: [{{at: 3200ms, link: wire, loss: 100%}}, {{at: 3500ms, link: wire, loss: 0%}}]"
    ));
    lab.write("shades.y4m", shades("W16 H16 Cmono", 256));
    // One packet a frame.
    let results = lab.simulate("--set streams.film.video=shades.y4m --set streams.film.layers=[80kbit]");
    let frames = lab.csv("out/frames.csv");
    assert_eq!(column(&frames[31..36], "held"), [0.0, 1.0, 1.0, 1.0, 0.0]);
    assert_eq!(column(&frames[31..36], "mse"), [0.0, 400.0, 1600.0, 3600.0, 0.0]);
    assert_near(&results["receivers"][0]["mse"], 5600.0 / 60.0, 1e-6);
    let recording = std::fs::read(lab.path("out/video/film.b.y4m")).unwrap();
    assert_eq!(
        recording.rchunks(6 + 256).take(80).rev().skip(31).take(5).map(|frame| frame[6]).collect::<Vec<_>>(),
        [40, 40, 40, 40, 120]
    );
}

#[test]
fn every_8_bit_layout_and_odd_size_comes_through_whole() {
    for (size, samples) in [
        ("W1 H1 C420jpeg", 3),
        ("W33 H17 C420", 561 + 2 * 153),
        ("W33 H17 C422", 561 + 2 * 289),
        ("W8 H70 C444", 3 * 560),
    ] {
        let (lab, clip) = (Lab::with(FILM), shades(size, samples));
        lab.write("shades.y4m", &clip);
        lab.simulate("--set streams.film.video=shades.y4m");
        assert!(
            std::fs::read(lab.path("out/video/film.b.y4m"))
                .unwrap()
                .ends_with(&clip[clip.len() - 10 * (6 + samples)..]),
            "{size}"
        );
    }
}

#[test]
fn a_frame_gets_the_bytes_of_its_time_and_more_layers_give_a_better_picture() {
    let lab = Lab::with(FILM);
    // 100 kbit/s is one packet a frame. Its 1000 bytes less 56, 4 and 10 of headers are 930.
    let psnr = [(1, 930.0), (2, 1860.0), (3, 3720.0)].map(|(layers, bytes)| {
        let results = lab.simulate(&format!("--set warmup=4s --set streams.film.receivers.0.layers={layers}"));
        for got in column(&lab.csv("out/frames.csv")[2..], "bytes") {
            assert_near(&got.into(), bytes, layers.into());
        }
        number(&results["receivers"][0]["psnrDb"])
    });
    assert!(psnr[0] < psnr[1] && psnr[1] < psnr[2], "{psnr:?}");
}

#[test]
fn the_picture_follows_the_rates_that_sarlm_cuts() {
    let lab = Lab::with(FILM);
    let flags = "--set duration=60s --set warmup=30s --set links.wire.rate=1050kbit --set streams.film.receivers.0.control=sarlm \
                 --set streams.film.layers=[100kbit] --set streams.film.receivers.0.record=false";
    let results = lab.simulate(flags);
    let rate = number(&results["streams"][0]["rateBps"]);
    let frames = lab.csv("out/frames.csv");
    assert!(rate > 800e3 && results["receivers"][0]["lost"] == 0, "{rate}");
    assert_eq!(column(&frames[20..], "held").iter().sum::<f64>(), 0.0);
    assert_near(&column(&frames, "bytes")[50].into(), 930.0, 1.0);
    // Nearly every frame begins within a packet, which costs a header more.
    let later = column(&frames[375..], "bytes");
    assert_near(&(later.iter().sum::<f64>() / later.len() as f64).into(), rate / 8.0 / 12.5 * 0.93 - 10.0, 3.0);
}

#[test]
fn every_scheme_repairs_video_under_every_pacing() {
    let lab = Lab::with(&FILM.replace("record: true", "record: false"));
    for scheme in ["fec", "ralf", "layered", "uep", "pseudo-arq", "feedback-free", "sarlm"] {
        for control in
            ["fixed", "rlc", "plm", "sarlm"].into_iter().filter(|&control| scheme != "sarlm" || control == "sarlm")
        {
            let choice = format!(
                "--set streams.film.protection.scheme={scheme} --set streams.film.receivers.0.control={control}"
            );
            let results = lab.simulate(&format!(
                "--set duration=24s --set links.wire.loss=5% --set links.wire.rate=700kbit {choice}"
            ));
            let receiver = &results["receivers"][0];
            assert_eq!(receiver["corrupt"], 0, "{scheme} with {control}");
            assert!(control != "fixed" || number(&receiver["recovered"]) > 0.0, "{scheme}");
        }
    }
}

#[test]
fn another_format_goes_through_ffmpeg_once_and_its_run_repeats_from_anywhere() {
    if !has("ffmpeg") {
        return;
    }
    let lab = Lab::with(&FILM.replace("bunny", "'-my $clip.mkv'"));
    lab.tool("ffmpeg -v error -f lavfi -i testsrc=d=1:s=64x48:r=5 -c:v ffv1 clip.mkv");
    std::fs::rename(lab.path("clip.mkv"), lab.path("-my $clip.mkv")).unwrap();
    let run = |line: &str| {
        let ran = Ran::from(lab.command(line).env("XDG_CACHE_HOME", lab.path("cache")).output().unwrap());
        ran.exits(0).err.contains("encoding")
    };
    assert!(run("run s.yaml --backend sim --out first"));
    assert!(!run("run first/scenario.yaml --backend sim --out second"));
    let cached = std::fs::read_dir(lab.path("cache/layercast")).unwrap().next().unwrap().unwrap().path();
    let mut bytes = std::fs::read(&cached).unwrap();
    bytes[500] ^= 1;
    std::fs::write(cached, bytes).unwrap();
    assert!(run("run s.yaml --backend sim --out third"));
    assert!(
        ["second", "third"].iter().all(|out| lab.read(&format!("{out}/frames.csv")) == lab.read("first/frames.csv"))
    );
    Ran::from(lab.command("validate s.yaml").env("PATH", "").output().unwrap()).exits(2).says("install ffmpeg");
}

#[test]
fn a_video_that_cannot_be_used_is_refused_with_its_place() {
    let lab = Lab::with(FILM);
    lab.write("short.y4m", &shades("W16 H16 Cmono", 256)[..700]);
    let cases = [
        ("video=absent.y4m", "absent.y4m: No such file"),
        ("video=short.y4m", "frame 2 is damaged or cut short"),
        ("packetSize=64B", "no room for video"),
        ("dependsOn=[[],[1],[1]]", "each need the one before"),
        ("video=null", "a stream without `video`"),
    ];
    for (change, words) in cases {
        lab.run(&format!("run s.yaml --backend sim --set streams.film.{change}")).exits(2).says(words);
    }
}

#[test]
fn only_receivers_of_video_count_toward_the_limit_on_frames() {
    // 100 hours are 4.5 million frames, so eleven viewers fit into 50 million and twelve do not.
    let spec = |viewers: u32| {
        format!(
            "
  duration: 100h
  nodes: {{a: {{}}, plain: {{count: 20}}, viewer: {{count: {viewers}}}}}
  links: [{{between: [a, plain], rate: 1Mbit}}, {{between: [a, viewer], rate: 1Mbit}}]
  streams:
    - {{name: bytes, sender: a, layers: [100kbit], receivers: [{{nodes: [plain]}}]}}
    - {{name: first, sender: a, video: bunny, layers: [100kbit], receivers: [{{nodes: [plain-1]}}]}}
    - {{name: second, sender: a, video: bunny, layers: [100kbit], receivers: [{{nodes: [viewer]}}]}}"
        )
    };
    Lab::with(&spec(10)).run("validate s.yaml").exits(0);
    Lab::with(&spec(11)).run("validate s.yaml").exits(2).says("more than 50000000 frames");
}

#[test]
fn the_manuals_ffmpeg_command_gives_our_psnr() {
    if !has("ffmpeg") {
        return;
    }
    let lab = Lab::new();
    let page = std::fs::read_to_string(in_repo("docs/video.md")).unwrap();
    let block = page.split("```sh\n").find(|block| block.contains("psnr=")).unwrap().split("```").next().unwrap();
    let said = lab.shell(&format!("layercast unpack\n{block}")).exits(0).err.clone();
    let theirs = said.split("PSNR y:").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert_near(&lab.json("film/results.json")["receivers"][2]["psnrDb"], theirs, 0.001);
}

#[test]
fn a_recording_without_a_frame_rate_gets_its_mean_and_damage_gets_a_warning() {
    if !has("ffmpeg") {
        return;
    }
    let lab = Lab::with(FILM);
    let source = "ffmpeg -v error -f lavfi -i testsrc=size=32x32:rate=20:duration=3";
    // Frames 50 ms apart, give or take a few, with times in milliseconds.
    let uneven = "-vf settb=1/1000,setpts=N*50+mod(N*7\\,11) -fps_mode passthrough -enc_time_base 1:1000 -r 1000";
    lab.tool(&format!("{source} {uneven} -c:v libvpx browser.webm"));
    let ran = lab.run("run s.yaml --backend sim --out out --set streams.0.video=browser.webm");
    assert!(!ran.exits(0).err.contains("damaged"));
    assert_near(&lab.csv("out/frames.csv")[20]["seconds"].parse::<f64>().unwrap().into(), 1.0, 0.01);

    lab.tool(&format!("{source} -pix_fmt yuv420p10le -strict -1 deep.y4m"));
    for name in ["browser.webm", "deep.y4m"] {
        let whole = std::fs::read(lab.path(name)).unwrap();
        lab.write(&format!("cut-{name}"), &whole[..whole.len() * 4 / 5 + 1]);
        assert!(!lab.run(&format!("validate s.yaml --set streams.0.video={name}")).exits(0).err.contains("damaged"));
        lab.run(&format!("validate s.yaml --set streams.0.video=cut-{name}")).exits(0).says("is damaged or cut off");
    }
}
