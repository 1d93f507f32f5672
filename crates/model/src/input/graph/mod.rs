//! Files of networks, in GML or GraphML.

mod gml;
mod graphml;
mod network;

pub use network::{Attributes, Graph};

use super::{MAX_FILE_BYTES, decode};

impl Graph {
    pub fn parse(text: &str) -> Result<Self, String> {
        if text.trim_start().starts_with('<') { graphml::parse(text) } else { gml::parse(text) }
    }

    /// Decodes `bytes` in the encoding that the file declares, and parses them. GML's own encoding is ISO 8859-1,
    /// though many programs write UTF-8.
    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        let as_unicode = decode(bytes);
        let encoding = match declared_encoding(bytes) {
            Some(label) => encoding_rs::Encoding::for_label(label.as_bytes())
                .ok_or_else(|| format!("its encoding, {label:?}, is unknown; save it as UTF-8"))?,
            None if as_unicode.is_err() && !bytes.trim_ascii_start().starts_with(b"<") => encoding_rs::WINDOWS_1252,
            None => encoding_rs::UTF_8,
        };
        // A declaration that could be read byte by byte is not in UTF-16, whatever it says.
        if encoding.output_encoding() == encoding_rs::UTF_8 || bytes.len() > MAX_FILE_BYTES || bytes.contains(&0) {
            return Self::parse(&as_unicode?);
        }
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        Self::parse(&text.ok_or_else(|| format!("it is not valid {}", encoding.name()))?)
    }
}

/// The encoding's name in `<?xml version="1.0" encoding="NAME"?>`.
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, rest) = declaration.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1).map(String::from)
}
