//! Why a video cannot be used.

#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct VideoError {
    pub cause: String,
    pub hint: &'static str,
}

pub(crate) fn unreadable(error: std::io::Error) -> VideoError {
    VideoError { cause: error.to_string(), hint: "paths start at the scenario's folder, and `bunny` is built in" }
}
