//! `layercast unpack`.

use crate::terminal::say;
use layercast_analysis::Exit;
use layercast_analysis::words::count;
use layercast_experiment::Failure;
use layercast_report::write_file;
use std::io::Write;
use std::path::PathBuf;

/// The shipped files: each one's path in the repository, and its text.
const SHIPPED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/shipped.rs"));

/// The built-in clip, for `ffmpeg` to compare recordings with, and its licence.
static CLIP: [(&str, &[u8]); 2] = [
    ("video/clips/bunny.y4m", layercast_video::BUNNY),
    ("video/clips/README.md", include_bytes!("../../../video/clips/README.md")),
];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  layercast unpack lab\n  layercast run lab/scenarios/quickstart.yaml")]
pub(crate) struct Args {
    /// Where to put scenarios/, grafana/, manifests/ and video/
    #[arg(default_value = ".")]
    folder: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let files = || {
        SHIPPED
            .iter()
            .map(|&(path, text)| (path, text.as_bytes()))
            .chain(CLIP)
            .map(|(path, bytes)| (args.folder.join(path), bytes))
    };
    if let Some((path, _)) =
        files().find(|(path, bytes)| path.exists() && std::fs::read(path).ok().as_deref() != Some(bytes))
    {
        return Err(Failure::input(format!("{} exists and differs from ours; name another folder", path.display())));
    }
    for (path, bytes) in files() {
        write_file(&path, |file| Ok(file.write_all(bytes)?))?;
    }
    say(format_args!("wrote {} below {}", count(files().count(), "file"), args.folder.display()));
    Ok(Exit::Passed)
}
