//! Turns the bytes of a file into text, however it was saved.

/// The largest file that is read.
pub const MAX_FILE_BYTES: usize = 16 << 20;

/// The largest scenario that holds its traces, as a run saves it. Each line of a trace is indented there.
pub const MAX_SAVED_BYTES: usize = 1 << 30;

/// The size that a scenario may have, judged by its first [`MAX_FILE_BYTES`].
pub fn max_scenario_bytes(start: &[u8]) -> usize {
    let key = b"\n  files:\n";
    if start[..start.len().min(MAX_FILE_BYTES)].windows(key.len()).any(|window| window == key) {
        MAX_SAVED_BYTES
    } else {
        MAX_FILE_BYTES
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and makes every line end a line feed.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    decode_up_to(bytes, MAX_FILE_BYTES)
}

pub(crate) fn decode_up_to(bytes: &[u8], most: usize) -> Result<String, String> {
    if bytes.len() > most {
        return Err(format!("the file is larger than {} MiB", most >> 20));
    }
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => std::str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
            let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            format!("line {line} is not UTF-8; save the file as UTF-8")
        })?,
    };
    if text.contains('\0') {
        return Err("the file is not UTF-8 or UTF-16 text; save it as UTF-8".into());
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
    text.ok().filter(|_| odd.is_empty()).ok_or_else(|| "the file is damaged UTF-16; save it as UTF-8".into())
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marks_encodings_and_line_ends_make_no_difference() {
        let little: Vec<u8> = "\u{feff}a: µ\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = "a: µ\r".encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [&little, &big, "\u{feff}a: µ\n".as_bytes()] {
            assert_eq!(decode(bytes).unwrap(), "a: µ\n");
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        assert!(decode(b"a: 1\nb: \xb5s").unwrap_err().contains("line 2"));
    }
}
