//! An estimate, before a run in virtual time, of the memory that its packets take while they are on their way.

use crate::BackendError;
use layercast_model::plan::{DirectionPlan, LinkLoad, Plan};
use layercast_model::units::Size;

/// The environment variable that sets the most memory, in GiB, that packets may take.
const LIMIT_VARIABLE: &str = "LAYERCAST_PACKET_GIB";
const DEFAULT_GIB: f64 = 1.5;
const GIB: f64 = (1u64 << 30) as f64;
/// The bytes that a packet on a link takes, measured with the slack of the growing lists that hold it.
const BYTES_EACH: f64 = 100.0;

/// The most packets that are in a direction's queue or on its wire at once.
fn held(direction: &DirectionPlan, load: &LinkLoad, seconds: f64) -> f64 {
    let on_wire = load.carried * direction.worst(|now| now.longest_delay()).as_secs_f64().min(seconds);
    let size = Size::bytes((direction.highest_rate().as_bps() as f64 / 8.0 / load.carried).min(1500.0) as u16);
    let queued = ((load.offered - load.carried) * seconds).min(direction.most_waiting(size).into());
    on_wire + queued
}

pub(super) fn check(plan: &Plan) -> Result<(), BackendError> {
    let limit = match std::env::var(LIMIT_VARIABLE) {
        Err(_) => DEFAULT_GIB,
        Ok(text) => text.trim().parse().ok().filter(|&gib: &f64| gib > 0.0).ok_or_else(|| {
            BackendError::refused(format!("{LIMIT_VARIABLE} is `{text}`; write a number above 0, such as 8"))
        })?,
    };
    let seconds = plan.duration().as_secs_f64();
    let mut total = 0.0;
    let mut fullest = (0.0, "");
    for (direction, load) in plan.directions.iter().zip(plan.loads()) {
        let packets = held(direction, &load, seconds);
        total += packets;
        if packets > fullest.0 {
            fullest = (packets, &direction.link);
        }
    }
    let gib = total * BYTES_EACH / GIB;
    if gib <= limit {
        return Ok(());
    }
    Err(BackendError::refused(format!(
        "about {:.1} million packets would be on their way at once, most on link `{}`, and they would take {gib:.1} GiB \
         of memory\n  lower the rate, the delay or the queue's limit, or use larger packets; if the machine has that much \
         memory, set {LIMIT_VARIABLE}={}",
        total / 1e6,
        fullest.1,
        gib.ceil()
    )))
}
