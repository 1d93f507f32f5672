//! Names that are fit for other systems.

/// `name` as a DNS label of at most `length` characters.
pub fn fit_name(name: &str, length: usize) -> String {
    let fit = |c: char| if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '-' };
    match name.chars().map(fit).take(length).collect::<String>().trim_matches('-') {
        "" => "x".into(),
        fitted => fitted.into(),
    }
}
