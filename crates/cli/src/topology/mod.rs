//! Networks that Layercast writes for the user.

pub(crate) mod generate;
pub(crate) mod import;

/// The lines of a scenario file up to its `nodes`.
fn head(name: &str, duration: &str, warmup: &str) -> String {
    let kind = "apiVersion: layercast.dev/v1alpha1\nkind: Scenario";
    format!("{kind}\nmetadata: {{name: {name}}}\nspec:\n  duration: {duration}\n  warmup: {warmup}\n  nodes:\n")
}

/// `text` as a name that is fit for Layercast, and that no YAML reader takes for anything but text.
pub(crate) fn plain_name(text: &str) -> String {
    match layercast_experiment::names::fit_name(
        &deunicode::deunicode(text)
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("-"),
        24,
    ) {
        name if name.starts_with(|c: char| c.is_ascii_digit()) => format!("n{name}"),
        name if ["y", "n", "yes", "no", "on", "off", "true", "false", "null", "nan", "inf", "infinity"]
            .contains(&&*name) =>
        {
            format!("{name}-node")
        }
        name => name,
    }
}
