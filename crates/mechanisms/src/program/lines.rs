//! The lines of JSON that go to a program, and those that come back.

use layercast_dataplane::mechanism::{Allowance, ReceiverInfo, Time};
use serde::Serialize;
use serde_json::Value;

/// The version of these messages. It goes up only when a field changes its meaning or goes away.
const VERSION: u32 = 1;

#[derive(Serialize)]
#[serde(tag = "type", rename = "start", rename_all = "camelCase")]
pub(super) struct StartMessage<'a> {
    version: u32,
    receiver: &'a str,
    seed: u64,
    layers_bps: Vec<u64>,
    simulcast: bool,
    packet_bytes: u16,
    interval_seconds: f64,
}

impl<'a> StartMessage<'a> {
    pub(super) fn new(receiver: ReceiverInfo<'a>, interval: Time) -> Self {
        Self {
            version: VERSION,
            receiver: receiver.name(),
            // The seed has 31 bits, which every language's generator takes.
            seed: receiver.seed().named("program").0 >> 33,
            layers_bps: receiver.stream().layer_bps(),
            simulcast: receiver.stream().is_simulcast(),
            packet_bytes: receiver.stream().packet_size().as_bytes(),
            interval_seconds: interval.as_secs_f64(),
        }
    }

    pub(super) fn to_line(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

/// What has happened since the last step.
#[derive(Default, Serialize)]
#[serde(tag = "type", rename = "step", rename_all = "camelCase")]
pub(super) struct StepMessage {
    pub receiver: String,
    pub seconds: f64,
    pub layers: u8,
    pub received: u64,
    pub lost: u64,
    pub throughput_bps: u64,
    pub delay_seconds: f64,
    pub received_by_layer: Vec<u64>,
    pub lost_by_layer: Vec<u64>,
    pub repair_received: u64,
    pub marks: u64,
    pub costs_bps: Vec<u64>,
    pub queue_loses: bool,
    pub pair_bps: Option<u64>,
    pub suspended_layer: Option<u8>,
    pub dropped_layer: Option<u8>,
    pub sharing_with_tcp: bool,
    pub last: bool,
}

impl StepMessage {
    pub(super) fn to_line(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

/// Reads the answer for `receiver`, whose stream has so many layers. Fields that it does not know are left alone.
pub(super) fn parse_answer(line: &str, receiver: &str, most_layers: u8) -> Result<Allowance, String> {
    let Ok(answer @ Value::Object(_)) = serde_json::from_str(line) else {
        return Err("that is no JSON object such as {\"layers\": 1}; print anything else to standard error".into());
    };
    if answer.get("receiver").is_some_and(|named| named != receiver) {
        return Err("it names another receiver; answer the steps in the order in which they come".into());
    }
    let given = answer.get("layers").ok_or("it has no `layers`")?;
    let is_offered = |layers: &f64| layers.fract() == 0.0 && (1.0..=f64::from(most_layers)).contains(layers);
    let Some(layers) = given.as_f64().filter(is_offered) else {
        return Err(format!("`layers` must be a whole number from 1 to {most_layers}"));
    };
    let bps = match &answer["rateBps"] {
        Value::Null => None,
        rate => Some(rate.as_f64().filter(|bps| (0.0..1e15).contains(bps)).ok_or("`rateBps` must be a rate in bit/s")?),
    };
    Ok(Allowance { layers: layers as u8, bps: bps.map(|bps| bps as u64) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_may_have_more_fields_and_any_spelling_of_a_whole_number() {
        for line in [r#"{"layers":2}"#, "{ \"layers\" : 2.0, \"why\": [] }\r", r#"{"receiver":"s/a","layers":2e0}"#] {
            assert_eq!(parse_answer(line, "s/a", 3), Ok(Allowance { layers: 2, bps: None }), "{line}");
        }
        let with_rate = parse_answer(r#"{"layers": 3, "rateBps": 1.5e5}"#, "s/a", 3);
        assert_eq!(with_rate, Ok(Allowance { layers: 3, bps: Some(150_000) }));
    }

    #[test]
    fn anything_else_is_refused() {
        let layers = ["0", "4", "258", "-1", "1.5", "\"2\"", "true", "null", "NaN", "[2]", "1, \"rateBps\": -1"];
        let others =
            ["", "2", "[2]", "{}", r#"{"layer": 2}"#, r#"{"layers": 2} x"#, r#"{"receiver":"s/b","layers":2}"#];
        for line in layers.map(|text| format!("{{\"layers\": {text}}}")).into_iter().chain(others.map(String::from)) {
            assert!(parse_answer(&line, "s/a", 3).is_err(), "{line}");
        }
    }
}
