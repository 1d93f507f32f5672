//! Holds a run's events and losses to its totals. The back ends share these checks.

use super::{Lab, assert_near, number};
use serde_json::Value;

/// For the run in `out`, which has no warm-up.
pub(crate) fn events_give_the_totals(lab: &Lab) {
    let (results, events) = (lab.json("out/results.json"), lab.csv("out/events.csv"));
    let end = number(&results["toSeconds"]);
    for receiver in results["receivers"].as_array().unwrap() {
        let is_own = |event: &&std::collections::BTreeMap<String, String>| {
            event["node"] == receiver["node"] && event["stream"] == receiver["stream"]
        };
        let mut layer_seconds = 0.0;
        for event in events.iter().filter(is_own) {
            let left = end - event["seconds"].parse::<f64>().unwrap();
            match &*event["event"] {
                "join" => layer_seconds += left,
                "leave" => layer_seconds -= left,
                _ => {}
            }
        }
        let stay = receiver["stopSeconds"].as_f64().unwrap_or(end).min(end) - number(&receiver["startSeconds"]);
        assert_near(&receiver["meanSubscription"], layer_seconds / stay, 1e-6);
        let name = format!("{}/{}", text(&receiver["stream"]), text(&receiver["node"]));
        assert_eq!(losses_by_link(lab, &name).iter().map(|row| row.2).sum::<u64>(), receiver["lost"], "{name}");
    }
    for link in results["links"].as_array().unwrap() {
        let place = format!("on {}: ", text(&link["name"]));
        let suspensions = events.iter().filter(|event| {
            event["event"] == "suspend" && event["node"] == link["from"] && event["reason"].starts_with(&place)
        });
        assert_eq!(suspensions.count(), link["suspensions"], "{place}");
    }
    assert!(events.iter().all(|event| event["reason"].contains(' ')), "a decision has no reason");
}

/// The link, the cause and the packets, as `explain` prints them.
pub(crate) fn losses_by_link(lab: &Lab, subject: &str) -> Vec<(String, String, u64)> {
    let story = lab.run(&format!("explain out {subject}")).exits(0).out.clone();
    let table = story.split("\n\n").nth(1).unwrap();
    let row = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [link, cause, packets, _share] => Some((link.to_owned(), cause.to_owned(), packets.parse().ok()?)),
        _ => None,
    };
    table.lines().filter_map(row).collect()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
