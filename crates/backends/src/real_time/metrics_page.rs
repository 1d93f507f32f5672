//! One page with the metrics of all agents.

use super::agents::Client;
use futures_util::future;
use layercast_proto::MetricsRequest;
use std::collections::BTreeMap;
use std::time::Duration;

pub(super) const AGENT_TIMEOUT: Duration = Duration::from_secs(3);

/// Fetches the metrics of all agents, and merges them with the controller's `own` page.
pub(super) async fn gather(clients: &[Client], own: String) -> anyhow::Result<String> {
    let calls: Vec<_> =
        clients.iter().cloned().map(|mut client| async move { client.metrics(MetricsRequest {}).await }).collect();
    let replies = tokio::time::timeout(AGENT_TIMEOUT, future::try_join_all(calls)).await??;
    let pages: Vec<String> = replies.into_iter().map(|reply| reply.into_inner().text).chain([own]).collect();
    Ok(merge(pages.iter().map(String::as_str)))
}

/// Merges pages of metrics. The text format wants all series of a family together, under one heading.
pub(super) fn merge<'a>(pages: impl Iterator<Item = &'a str>) -> String {
    let mut families: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for family in pages.flat_map(|page| page.split("# HELP ").skip(1)) {
        let (heading, series) = family.split_at(family.match_indices('\n').nth(1).map_or(0, |(place, _)| place + 1));
        families.entry(heading).or_default().push(series);
    }
    families.into_iter().flat_map(|(heading, series)| ["# HELP ", heading].into_iter().chain(series)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_family_gets_one_heading() {
        let a = "# HELP a A.\n# TYPE a gauge\n";
        let b = "# HELP b B.\n# TYPE b gauge\n";
        let pages = [format!("{a}a{{n=\"1\"}} 1\n{b}b 2\n"), format!("{a}a{{n=\"2\"}} 3\n")];
        assert_eq!(
            super::merge(pages.iter().map(String::as_str)),
            format!("{a}a{{n=\"1\"}} 1\na{{n=\"2\"}} 3\n{b}b 2\n")
        );
    }
}
