//! The asynchronous runtime on which gRPC and HTTP calls are made.

/// A runtime for the calling thread alone.
pub fn runtime() -> anyhow::Result<tokio::runtime::Runtime> {
    Ok(tokio::runtime::Builder::new_current_thread().enable_all().build()?)
}
