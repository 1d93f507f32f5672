//! Keeps encodings on disk. One that is missing or damaged is made anew, so the folder may be deleted at any time.

use crate::VideoError;
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// The version of the cache's files. Raise it whenever a clip would be encoded differently.
const VERSION: u32 = 1;

pub(crate) fn get_or_make<T: Serialize + DeserializeOwned>(
    digest: &str,
    make: impl FnOnce() -> Result<T, VideoError>,
) -> Result<T, VideoError> {
    let Some(folder) = folder() else { return make() };
    let path = folder.join(format!("{digest}-{VERSION}.json.gz"));
    load(&path).or_else(|_| make().inspect(|encoding| _ = save(&folder, &path, encoding)))
}

fn folder() -> Option<PathBuf> {
    let given = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(given.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("layercast"))
}

fn load<T: DeserializeOwned>(path: &Path) -> io::Result<T> {
    let mut json = Vec::new();
    GzDecoder::new(std::fs::File::open(path)?).read_to_end(&mut json)?;
    Ok(serde_json::from_slice(&json)?)
}

/// Saves an encoding as JSON. It is wrapped in gzip only for the checksum.
fn save(folder: &Path, path: &Path, encoding: &impl Serialize) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let mut draft = GzEncoder::new(tempfile::NamedTempFile::new_in(folder)?, Compression::none());
    draft.write_all(&serde_json::to_vec(encoding)?)?;
    draft.finish()?.persist(path)?;
    Ok(())
}
