//! Gets from the mechanisms that a plan has chosen to their traits and state machines.
//!
//! Deprecated hooks are called only here, in `registration` and in the defaults of `kinds`.

use super::{
    Code, ControlKind, DefaultRepairPolicy, QueueKind, ReceiverInfo, ReceiverPart, RepairPolicy, RouterKind,
    SchemeKind, SenderPart, StreamInfo,
};
use layercast_model::mechanism::{Chosen, ControlTraits, QueueTraits, RouterTraits, SchemeTraits, inventory};
use layercast_model::plan::{ReceiverPlan, StreamPlan};

fn kind_of<T, K: ?Sized + 'static>(chosen: &Chosen<T>) -> &K {
    chosen
        .factory()
        .downcast_ref::<Box<K>>()
        .expect("the functions of `registration` make every mechanism of a valid plan")
}

pub(crate) fn control_of(chosen: &Chosen<ControlTraits>) -> &dyn ControlKind {
    kind_of::<_, dyn ControlKind>(chosen)
}

pub(crate) fn scheme_of(chosen: &Chosen<SchemeTraits>) -> &dyn SchemeKind {
    kind_of::<_, dyn SchemeKind>(chosen)
}

pub(crate) fn queue_of(chosen: &Chosen<QueueTraits>) -> &dyn QueueKind {
    kind_of::<_, dyn QueueKind>(chosen)
}

pub(crate) fn router_of(chosen: &Chosen<RouterTraits>) -> &dyn RouterKind {
    kind_of::<_, dyn RouterKind>(chosen)
}

/// How the stream's scheme protects the layer at `index`.
pub(crate) fn code_of(stream: &StreamPlan, index: usize) -> Code {
    let scheme = scheme_of(&stream.scheme);
    let code = scheme.code(StreamInfo(stream), index);
    #[allow(deprecated)]
    let demotion = code.demotion.max(scheme.repair_demotion());
    code.demoted_by(demotion)
}

/// The policy that bounds a receiver's repair, or `None` where repair is unbounded.
pub(crate) fn repair_policy_of(receiver: &ReceiverPlan) -> Option<Box<dyn RepairPolicy>> {
    let info = ReceiverInfo(receiver);
    let scheme = scheme_of(&receiver.stream.scheme);
    scheme.repair_policy(info).or_else(|| {
        let DefaultRepairPolicy(make) = inventory::iter::<DefaultRepairPolicy>.into_iter().next()?;
        #[allow(deprecated)]
        make(info, scheme.leaves_repair_to_routers())
    })
}

/// The parts that a stream's controls and its scheme run at its sender.
pub(crate) fn sender_parts(stream: &StreamPlan, codes: &[&Code]) -> Vec<Box<dyn SenderPart>> {
    let info = StreamInfo(stream);
    let mut parts = Vec::new();
    for control in stream.controls.iter().map(control_of) {
        parts.extend(control.feedback().map(|feedback| feedback.sender_part(info, codes)));
        #[allow(deprecated)]
        parts.extend(control.sender_part(info, codes));
    }
    parts.extend(scheme_of(&stream.scheme).feedback().map(|feedback| feedback.sender_part(info, codes)));
    parts
}

/// The parts that a stream's controls and its scheme run at one of its receivers.
pub(crate) fn receiver_parts(receiver: &ReceiverPlan) -> Vec<Box<dyn ReceiverPart>> {
    let info = ReceiverInfo(receiver);
    let mut parts = Vec::new();
    for control in receiver.stream.controls.iter().map(control_of) {
        parts.extend(control.feedback().and_then(|feedback| feedback.receiver_part(info)));
        #[allow(deprecated)]
        parts.extend(control.receiver_part(info));
    }
    parts.extend(scheme_of(&receiver.stream.scheme).feedback().and_then(|feedback| feedback.receiver_part(info)));
    parts
}
