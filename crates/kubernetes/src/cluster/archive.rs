//! Files on the cluster: a folder as a compressed tar, in a bucket or cut into ConfigMaps that belong to their
//! scenario.

use super::bucket::{self, ResultsBucket};
use super::{Scenario, Stored};
use anyhow::{Context, ensure};
use flate2::read::GzDecoder;
use futures_util::AsyncReadExt;
use k8s_openapi::api::core::v1::ConfigMap;
use kube::{Api, Client, ResourceExt};
use layercast_report::write_file;
use std::io::Read;
use std::path::{Component, Path};

pub const KEY: &str = "results.tar.gz";
/// The size of one part of an archive, which fits into the 1 MiB that a ConfigMap holds.
pub const PART_BYTES: usize = 900_000;
/// The largest archive that is kept in ConfigMaps. The cluster's database is small, and everyone shares it.
pub const MOST_BYTES: usize = 32 * PART_BYTES;
/// The limit on an unpacked archive, which is far more than the operator ever packs.
const MOST_UNPACKED_BYTES: u64 = 8 << 30;

/// Packs the files that are `wanted`, given their paths within `folder`.
pub fn pack(folder: &Path, wanted: impl Fn(&Path) -> bool) -> anyhow::Result<Vec<u8>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        files.extend(
            entry.file_type().is_file().then(|| entry.path().strip_prefix(folder).map(Path::to_owned)).transpose()?,
        );
    }
    // The JSON files with the totals come last, as when they were saved, since they mark a run as whole.
    files.sort_by_key(|file| file.extension().is_some_and(|extension| extension == "json"));
    let mut archive = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default()));
    for file in files.iter().filter(|file| wanted(file)) {
        archive.append_path_with_name(folder.join(file), file)?;
    }
    Ok(archive.into_inner()?.finish()?)
}

pub async fn fetch(client: Client, owner: &Scenario, stored: &Stored, folder: &Path) -> anyhow::Result<()> {
    let namespace = owner.namespace().unwrap_or_default();
    if !stored.bucket.is_empty() {
        return unpack(&from_bucket(client, stored, &key(&namespace, &stored.name)).await?, folder);
    }
    let maps = Api::<ConfigMap>::namespaced(client, &namespace);
    let mut bytes = Vec::new();
    for name in (0..stored.parts).map(|part| format!("{}-{part}", stored.name)) {
        let map = maps.get(&name).await.map_err(super::plain).context("cannot read the results")?;
        let part = map.binary_data.and_then(|mut data| data.remove(KEY));
        bytes.extend(part.with_context(|| format!("ConfigMap {name} holds no results"))?.0);
    }
    unpack(&bytes, folder)
}

/// The key of an archive in a bucket.
pub fn key(namespace: &str, name: &str) -> String {
    format!("{namespace}/{name}.tar.gz")
}

/// Fetches an archive from the bucket. The operator hands it out, so that a user needs no access key. If the operator
/// cannot, a user who has an access key reads the bucket directly.
async fn from_bucket(client: Client, stored: &Stored, key: &str) -> anyhow::Result<Vec<u8>> {
    let service = format!("/api/v1/namespaces/{}/services/{}:http", stored.served_from, bucket::SERVICE);
    let request = http::Request::get(format!("{service}/proxy/results/{key}")).body(Vec::new())?;
    let refusal = match client.request_stream(request).await {
        Ok(stream) => {
            let mut bytes = Vec::new();
            std::pin::pin!(stream).read_to_end(&mut bytes).await.context("the results were cut off")?;
            return Ok(bytes);
        }
        Err(error) => super::plain(error),
    };
    let trouble = format!("the operator cannot hand out {}/{key}: {refusal}", stored.bucket);
    // Without an access key, `object_store` would ask a cloud's metadata service for one.
    let has_key = stored.bucket.starts_with("s3://") && std::env::var_os("AWS_ACCESS_KEY_ID").is_some();
    ensure!(has_key, trouble);
    let found = ResultsBucket::open(&stored.bucket)?.get(key).await?.context(trouble)?;
    Ok(found.bytes().await?.into())
}

/// Unpacks an archive. Anyone who may write ConfigMaps can forge one, so only plain files within `folder` are accepted.
pub fn unpack(bytes: &[u8], folder: &Path) -> anyhow::Result<()> {
    let damaged = "the stored files are damaged";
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

#[cfg(test)]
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
