//! `program`: a user's own executable decides the layers. `docs/your-algorithm.md` has the contract.

mod control;
mod lines;
use control::ProgramControl;
use layercast_dataplane::mechanism::{
    Checks, Control, ControlKind, ControlProgram, Pacing, ReceiverInfo, Settings, StreamOutline, Time, Word,
};
use lines::StartMessage;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The shortest time between steps. With less, a run would hardly advance.
const SHORTEST_INTERVAL: Time = Time::millis(1);

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Fields {
    /// The program and its arguments, which no shell reads. It starts in the scenario's folder.
    #[schemars(length(min = 1))]
    command: Vec<Word>,
    /// The time of the run from one step to the next. Default 100ms.
    interval: Option<Time>,
    /// How long an answer may take by the machine's clock, before the run is invalid. Default 10s.
    timeout: Option<Time>,
    /// Have the sender send its packets in pairs, whose spacing gives pairBps. Default false.
    packet_pairs: Option<bool>,
    /// Ask routers that can do so to suspend layers when their queues fill. Default false.
    router_help: Option<bool>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    program: ControlProgram,
    interval: Time,
    packet_pairs: bool,
    router_help: bool,
}

impl Settings for Fields {
    type Outline = StreamOutline;
    type Planned = Planned;

    fn plan(self, _: &StreamOutline, checks: &mut Checks) -> Planned {
        let interval = self.interval.unwrap_or(Time::millis(100));
        if interval < SHORTEST_INTERVAL {
            checks.refuse(
                "interval",
                "the steps are too close together",
                format!("write at least {SHORTEST_INTERVAL}"),
            );
        }
        checks.require_positive("timeout", self.timeout);
        let command: Vec<String> = self.command.into_iter().map(|word| word.0).collect();
        if command.first().is_some_and(String::is_empty) && !checks.has_refused() {
            checks.refuse("command", "the program has no name", "write it like [python3, mine.py]");
        }
        Planned {
            program: ControlProgram { command, timeout: self.timeout.unwrap_or(Time::secs(10)) },
            interval,
            packet_pairs: self.packet_pairs.unwrap_or(false),
            router_help: self.router_help.unwrap_or(false),
        }
    }
}

impl ControlKind for Planned {
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control> {
        Box::new(ProgramControl::new(receiver, self.interval))
    }

    /// Only the program's answers count, so a program that holds its layers gets just what `fixed` gets.
    fn wants_repair_managed(&self) -> bool {
        false
    }

    fn hears_arrivals(&self) -> bool {
        true
    }

    fn program(&self) -> Option<ControlProgram> {
        Some(self.program.clone())
    }

    fn greeting(&self, receiver: ReceiverInfo) -> Option<String> {
        Some(StartMessage::new(receiver, self.interval).to_line())
    }

    fn pacing(&self) -> Pacing {
        if self.packet_pairs { Pacing::Pairs } else { Pacing::Even }
    }

    fn counts_on_routers(&self) -> bool {
        self.router_help
    }
}
