//! Results on the cluster: a folder as a compressed tar, cut into ConfigMaps that belong to their scenario.

use super::{Scenario, Stored};
use anyhow::{Context, ensure};
use flate2::read::GzDecoder;
use k8s_openapi::api::core::v1::ConfigMap;
use kube::{Api, Client, ResourceExt};
use layercast_report::write_file;
use std::io::Read;
use std::path::{Component, Path};

pub const KEY: &str = "results.tar.gz";
/// Far more than the operator ever packs.
const MOST_UNPACKED_BYTES: u64 = 8 << 30;

/// Packs the files that are `wanted`, given their paths within `folder`.
#[cfg(target_os = "linux")]
pub fn pack(folder: &Path, wanted: impl Fn(&Path) -> bool) -> anyhow::Result<Vec<u8>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        files.extend(
            entry.file_type().is_file().then(|| entry.path().strip_prefix(folder).map(Path::to_owned)).transpose()?,
        );
    }
    // As when they were saved, the totals come last and mark a run as whole.
    files.sort_by_key(|file| file.extension().is_some_and(|extension| extension == "json"));
    let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default()));
    for file in files.iter().filter(|file| wanted(file)) {
        archive.append_path_with_name(folder.join(file), file)?;
    }
    Ok(archive.into_inner()?.finish()?)
}

pub async fn fetch(client: Client, owner: &Scenario, stored: &Stored, folder: &Path) -> anyhow::Result<()> {
    let maps = Api::<ConfigMap>::namespaced(client, &owner.namespace().unwrap_or_default());
    let mut bytes = Vec::new();
    for name in (0..stored.parts).map(|part| format!("{}-{part}", stored.name)) {
        let map = maps.get(&name).await.map_err(super::plain).context("cannot read the results")?;
        let part = map.binary_data.and_then(|mut data| data.remove(KEY));
        bytes.extend(part.with_context(|| format!("ConfigMap {name} holds no results"))?.0);
    }
    unpack(&bytes, folder)
}

/// Anyone who may write ConfigMaps can forge an archive, so it yields only plain files within `folder`.
fn unpack(bytes: &[u8], folder: &Path) -> anyhow::Result<()> {
    let damaged = "the stored results are damaged";
    // The checksum comes at the end, and nothing should be written before it is known.
    let size = std::io::copy(&mut GzDecoder::new(bytes).take(MOST_UNPACKED_BYTES), &mut std::io::sink());
    ensure!(size.context(damaged)? < MOST_UNPACKED_BYTES, damaged);
    for entry in tar::Archive::new(GzDecoder::new(bytes)).entries().context(damaged)? {
        let mut entry = entry.context(damaged)?;
        let path = entry.path().context(damaged)?.into_owned();
        let is_within = path.components().all(|step| matches!(step, Component::Normal(_)));
        ensure!(is_within && entry.header().entry_type().is_file(), "{damaged}: they hold {path:?}");
        write_file(&folder.join(path), |file| Ok(std::io::copy(&mut entry, file).map(drop)?))?;
    }
    Ok(())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use std::fs;
    use std::io::Write;

    #[test]
    fn a_folder_comes_back_whole_and_a_damaged_archive_writes_nothing() {
        let [from, to] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        fs::create_dir(from.path().join("runs")).unwrap();
        for file in ["runs/a.csv", "b.json", "unwanted"] {
            fs::write(from.path().join(file), file).unwrap();
        }
        let bytes = pack(from.path(), |file| file != "unwanted").unwrap();
        assert!(unpack(&bytes[..bytes.len() - 1], to.path()).is_err());
        assert_eq!(fs::read_dir(&to).unwrap().count(), 0);
        unpack(&bytes, to.path()).unwrap();
        assert_eq!(fs::read_to_string(to.path().join("runs/a.csv")).unwrap(), "runs/a.csv");
        assert_eq!(fs::read_dir(&to).unwrap().count(), 2);
    }

    #[test]
    fn a_file_outside_the_folder_is_refused() {
        let outer = tempfile::tempdir().unwrap();
        let mut header = tar::Header::new_old();
        header.as_old_mut().name[..6].copy_from_slice(b"../out");
        header.set_size(0);
        header.set_cksum();
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(header.as_bytes()).unwrap();
        let error = unpack(&packed.finish().unwrap(), &outer.path().join("inner")).unwrap_err();
        assert!(error.to_string().contains("../out"));
        assert_eq!(fs::read_dir(&outer).unwrap().count(), 0);
    }
}
