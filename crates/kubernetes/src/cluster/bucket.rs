//! Where an administrator keeps results: an S3-compatible bucket, or a folder on a volume.

use anyhow::{Context, anyhow, bail};
use object_store::aws::AmazonS3Builder;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::{ClientConfigKey, GetResult, ObjectStore, ObjectStoreExt, RetryConfig};
use std::time::Duration;

/// The Service in the operator's namespace that hands out what the bucket holds.
pub const SERVICE: &str = "layercast-results";

pub struct ResultsBucket {
    /// The bucket's URL as it was given, without a slash at its end.
    pub url: String,
    store: Box<dyn ObjectStore>,
    prefix: String,
}

impl ResultsBucket {
    /// `url` is `s3://BUCKET/PREFIX`, for which the `AWS_*` variables say the rest, or a folder's absolute path.
    pub fn open(url: &str) -> anyhow::Result<Self> {
        let url = url.trim_end_matches('/');
        let (store, prefix): (Box<dyn ObjectStore>, _) = if let Some(place) = url.strip_prefix("s3://") {
            // `reqwest` uses the process's default crypto provider. Installing one fails only if there is one already.
            #[allow(
                deprecated,
                reason = "the cluster's client and the agents use ring too, and a second library would double the build"
            )]
            let _ = rustls::crypto::ring::default_provider().install_default();
            let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
            let retry =
                RetryConfig { max_retries: 2, retry_timeout: Duration::from_secs(10), ..RetryConfig::default() };
            let timeout = object_store::aws::AmazonS3ConfigKey::Client(ClientConfigKey::Timeout);
            let builder = AmazonS3Builder::from_env().with_bucket_name(bucket).with_retry(retry);
            (Box::new(builder.with_config(timeout, "120s").build()?), prefix)
        } else if url.starts_with('/') {
            (Box::new(LocalFileSystem::new_with_prefix(url)?.with_fsync(true)), "")
        } else {
            bail!("`{url}` is neither s3://BUCKET/PREFIX nor a folder's absolute path");
        };
        Ok(Self { url: url.into(), store, prefix: prefix.into() })
    }

    pub async fn put(&self, key: &str, bytes: Vec<u8>) -> anyhow::Result<()> {
        let put = self.store.put(&self.path(key), bytes.into()).await;
        put.map(drop).map_err(cause).with_context(|| format!("cannot write to {}", self.url))
    }

    /// The object under `key`, or `None` if there is none.
    pub async fn get(&self, key: &str) -> anyhow::Result<Option<GetResult>> {
        match self.store.get(&self.path(key)).await {
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            got => got.map(Some).map_err(cause).with_context(|| format!("cannot read from {}", self.url)),
        }
    }

    fn path(&self, key: &str) -> Path {
        Path::from(format!("{}/{key}", self.prefix))
    }
}

/// Shortens an error to its root cause, or to the server's own message within that.
fn cause(error: object_store::Error) -> anyhow::Error {
    let words = anyhow::Error::from(error).root_cause().to_string();
    let message = words.split_once("<Message>").and_then(|(_, rest)| rest.split_once("</Message>"));
    anyhow!(message.map_or(&*words, |(message, _)| message).to_owned())
}
