//! Reads a scenario file, and applies the flags that change it.

use anyhow::Context;
use layercast_backends::Watcher;
use layercast_model::clip::{Clip, Coding};
use layercast_model::input::{
    ClipOpener, Document, MAX_FILE_BYTES, MAX_SAVED_BYTES, Override, Rejection, max_scenario_bytes,
};
use layercast_model::plan::Plan;
use layercast_video::{BUILT_IN, Video};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(clap::Args, Default)]
pub struct OverrideFlags {
    /// Use this seed in place of the file's
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Change a field, such as links.bottleneck.rate=1Mbit
    #[arg(long, value_name = "PATH=VALUE")]
    pub set: Vec<Override>,
}

/// Reads a file, and returns its name for messages and its bytes. `-` is standard input.
pub fn read(path: &Path) -> Result<(String, Vec<u8>), Rejection> {
    let (name, outcome) = if path == "-" {
        ("standard input".to_owned(), read_capped(std::io::stdin()))
    } else {
        (path.display().to_string(), File::open(path).and_then(read_capped))
    };
    let bytes = outcome.map_err(|error| Rejection::plain(format!("cannot read {name}: {error}")))?;
    Ok((name, bytes))
}

/// Reads one byte more than a file may have, so that its reader can refuse it.
fn read_capped(mut from: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    from.by_ref().take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_BYTES {
        from.take((max_scenario_bytes(&bytes) - MAX_FILE_BYTES) as u64).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

pub fn load(path: &Path, changes: &OverrideFlags, watcher: &Watcher) -> Result<Document, Rejection> {
    let (name, bytes) = read(path)?;
    let mut document = parse(&name, &bytes, path.parent().unwrap_or(path), watcher)?;
    for change in &changes.set {
        document.set(change, "--set")?;
    }
    if let Some(seed) = changes.seed {
        set_seed(&mut document, seed)?;
    }
    Ok(document)
}

/// Parses a scenario, the paths of whose traces and videos start at `folder`.
pub fn parse(name: &str, bytes: &[u8], folder: &Path, watcher: &Watcher) -> Result<Document, Rejection> {
    let folder = folder.to_owned();
    let home = std::path::absolute(folder.join(".")).unwrap_or(folder.clone());
    let clips = clips_in(folder.clone(), watcher.clone());
    let reader = Arc::new(move |file: &str| File::open(folder.join(file)).and_then(read_capped));
    Ok(Document::parse(name, bytes)?.with_files(reader).with_clips(clips).with_home(home.components().collect()))
}

/// Where `folder` keeps the file that a scenario calls `name`. No name leads out of it.
pub fn place_of(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{:016x}", layercast_model::random::Seed(0).named(name).0))
}

/// Parses a scenario to run on a cluster, where its author may read only the files that were put into `folder` for it.
#[cfg(target_os = "linux")]
pub fn for_cluster(name: &str, text: &str, folder: &Path) -> Result<Document, Rejection> {
    let (videos, traces) = (folder.to_owned(), folder.to_owned());
    let opener = move |video: &str, coding: &Coding| {
        if video == BUILT_IN {
            return open_clip(video, coding, &Watcher::default());
        }
        let path = place_of(&videos, video).to_string_lossy().into_owned();
        if !Path::new(&path).exists() {
            return Err(("a cluster cannot read your video file".into(), BRING_IT.into()));
        }
        let opened = open_clip(&path, coding, &Watcher::default());
        let mut clip = opened.map_err(|(cause, hint)| (cause.replace(&path, video), hint))?;
        // The saved scenario takes the video's name from the unencoded clip. An encoded clip keeps its path, which the
        // decoder opens.
        if *coding == Coding::Not {
            clip.name = video.into();
        }
        Ok(clip)
    };
    let reader = move |trace: &str| match File::open(place_of(&traces, trace)) {
        Ok(file) => read_capped(file),
        Err(_) => Err(std::io::Error::other(format!("the cluster does not have it; {BRING_IT}"))),
    };
    Ok(Document::parse(name, text.as_bytes())?.with_files(Arc::new(reader)).with_clips(Arc::new(opener)).in_cluster())
}

#[cfg(target_os = "linux")]
const BRING_IT: &str = "name its place in `kubernetes.configMaps` or `kubernetes.volumeClaim`, or use `layercast run --backend kubernetes`";

fn clips_in(folder: PathBuf, watcher: Watcher) -> ClipOpener {
    Arc::new(move |video: &str, coding: &Coding| {
        let path = folder.join(video);
        let path = std::path::absolute(&path).unwrap_or(path);
        open_clip(&if video == BUILT_IN { video.into() } else { path.to_string_lossy() }, coding, &watcher)
    })
}

fn open_clip(name: &str, coding: &Coding, watcher: &Watcher) -> Result<Clip, (String, String)> {
    let video = Video::open(name, coding, || watcher.tell(format_args!("encoding {name}, which is done only once")));
    if let Some(damage) = video.as_ref().ok().filter(|_| *coding == Coding::Not).and_then(|video| video.damage()) {
        watcher.tell(format_args!("warning: {name} {damage}"));
    }
    video.map(|video| video.clip.clone()).map_err(|error| (error.cause, error.hint.into()))
}

pub fn set_seed(document: &mut Document, seed: u64) -> Result<(), Rejection> {
    document.set(&Override { path: "seed".into(), value: seed.into() }, "--seed")
}

/// The scenario of one run, as YAML that repeats it.
pub fn as_run(document: &Document, plan: &Plan) -> anyhow::Result<String> {
    let (mut value, clips) = document.portable();
    if let Some(spec) = value["spec"].as_object_mut() {
        spec.shift_remove("sweep");
        spec.insert("seed".into(), plan.seed.0.into());
        if !plan.control_programs().is_empty() && plan.working_directory != Path::new("") {
            spec.insert("workingDirectory".into(), plan.working_directory.to_string_lossy().into());
        }
    }
    // The digests also keep a sweep from resuming with another video or program under the same name.
    let mut digests: String =
        clips.iter().map(|clip| format!("# SHA-256 of a stream's video as Y4M: {}\n", clip.digest)).collect();
    digests += &crate::program_files::fingerprints(plan);
    let text = serde_saphyr::to_string(&value).context("cannot write the scenario as YAML")? + &digests;
    anyhow::ensure!(
        text.len() <= MAX_SAVED_BYTES,
        "the scenario with its traces is over 1 GiB; use fewer or shorter ones"
    );
    Ok(text)
}
