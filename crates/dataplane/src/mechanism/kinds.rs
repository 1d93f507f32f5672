//! The four sorts of mechanism. Each trait is for a mechanism's planned settings, and makes its state machines.

use super::qdisc::Qdisc;
use super::{
    Code, Control, Feedback, LossResponder, NackPolicy, Planner, Queue, ReceiverInfo, ReceiverPart, RepairPolicy,
    RetransmitPolicy, SenderPart, StreamInfo, SuspensionPolicy,
};
use layercast_model::mechanism::{ControlProgram, Pacing, Rounds};
use layercast_model::random::Seed;
use layercast_model::units::{Limit, Rate, Time};

/// A control decides how much a receiver may take.
pub trait ControlKind: Send + Sync {
    /// Makes one receiver's control.
    fn control(&self, receiver: ReceiverInfo) -> Box<dyn Control>;

    /// False promises that the control's allowance never changes. Its receivers then start with all layers, and may have
    /// a `rate`.
    fn adapts(&self) -> bool {
        true
    }

    /// True promises that the control's allowance and deadline change only on a loss or a timer, and never on an
    /// announcement or on a packet that shows no loss. `sim` can then hand its receivers many packets at once, which is
    /// quicker.
    fn acts_only_on_loss(&self) -> bool {
        false
    }

    /// Whether the receiver keeps repair thin while a queue loses packets, and borrows rate for it while a wire does.
    fn wants_repair_managed(&self) -> bool {
        self.adapts()
    }

    /// Whether the control is told [`Event::Packet`](super::Event::Packet), [`Event::Repair`](super::Event::Repair) and
    /// [`Event::Probe`](super::Event::Probe).
    fn hears_packets(&self) -> bool {
        true
    }

    /// Whether the control is told of each packet as an [`Arrival`](crate::mechanism::Arrival).
    fn hears_arrivals(&self) -> bool {
        false
    }

    /// The process that answers [`Control::take_question`]. The back end starts it, and ends it with the run.
    fn program(&self) -> Option<ControlProgram> {
        #[allow(deprecated, reason = "older mechanisms implement that one")]
        self.adviser()
    }

    /// A line that tells the control program of a receiver before the run begins. The program does not answer it.
    fn greeting(&self, _receiver: ReceiverInfo) -> Option<String> {
        None
    }

    /// How the sender must space its packets. With any but even spacing, the control is told of each as a probe.
    fn pacing(&self) -> Pacing {
        Pacing::Even
    }

    /// Whether the receiver's joins ask routers to suspend its layers when their queues fill.
    fn counts_on_routers(&self) -> bool {
        false
    }

    /// The parts that the control runs at the stream's sender and at its receivers, if it has any.
    fn feedback(&self) -> Option<&dyn Feedback> {
        None
    }

    #[deprecated = "implement `feedback`"]
    fn rounds(&self) -> Option<Rounds> {
        None
    }

    #[deprecated = "implement `feedback`"]
    fn answers_sender(&self) -> bool {
        false
    }

    #[deprecated = "implement `feedback`"]
    fn sender_part(&self, _stream: StreamInfo, _codes: &[&Code]) -> Option<Box<dyn SenderPart>> {
        None
    }

    #[deprecated = "implement `feedback`"]
    fn receiver_part(&self, _receiver: ReceiverInfo) -> Option<Box<dyn ReceiverPart>> {
        None
    }

    #[deprecated = "implement `program`"]
    fn adviser(&self) -> Option<ControlProgram> {
        None
    }
}

/// A scheme says when the sender offers repair, and what a receiver takes within its control's allowance.
pub trait SchemeKind: Send + Sync {
    /// The code that protects the layer at `index`, which counts from 0.
    fn code(&self, stream: StreamInfo, index: usize) -> Code;

    /// Makes one receiver's planner.
    fn planner(&self, receiver: ReceiverInfo) -> Box<dyn Planner>;

    /// Makes what joins repair groups for one layer of one receiver as soon as a packet is missed. `train` is the number
    /// of the layer's packets that leave back to back.
    fn loss_responder(&self, _stream: StreamInfo, _index: usize, _train: u64) -> Option<Box<dyn LossResponder>> {
        None
    }

    /// How long after its sending a packet can be resent, if receivers can ask for that. Such a scheme also needs
    /// [`SchemeKind::nack_policy`] and [`SchemeKind::retransmit_policy`].
    fn resends_for(&self) -> Option<Time> {
        None
    }

    /// Makes the policy that asks for the missing packets of one layer of one receiver.
    fn nack_policy(&self, receiver: ReceiverInfo) -> Option<Box<dyn NackPolicy>> {
        #[allow(deprecated, reason = "older mechanisms implement that one")]
        self.asker(receiver)
    }

    /// Makes the policy that decides which requests the sender meets. `receivers` is the number of receivers that may
    /// ask.
    fn retransmit_policy(&self, stream: StreamInfo, receivers: usize) -> Option<Box<dyn RetransmitPolicy>> {
        #[allow(deprecated, reason = "older mechanisms implement that one")]
        self.resender(stream, receivers)
    }

    /// Whether the scheme gives up data layers to make room for parity. Its stream then always has a distortion-rate
    /// curve.
    fn weighs_layers(&self) -> bool {
        false
    }

    /// Whether the scheme's codes stay right when the sender changes the layers' rates.
    fn allows_recutting(&self) -> bool {
        false
    }

    /// The repair's share of the data's rate. `Some` promises that a receiver always takes all repair, whatever it
    /// loses.
    fn steady_overhead(&self) -> Option<f64> {
        None
    }

    /// The least repair that is of use to the scheme, for the warning that a receiver can take none.
    fn least_repair(&self) -> LeastRepair {
        LeastRepair { groups: 1, share: None }
    }

    /// For a sender that sizes its protection: the repair groups to offer to a receiver with this loss.
    fn groups_for_loss(&self, _loss: f64) -> Option<u8> {
        None
    }

    /// Makes the policy that bounds one receiver's repair. `None` leaves that to the built-in budget.
    fn repair_policy(&self, _receiver: ReceiverInfo) -> Option<Box<dyn RepairPolicy>> {
        None
    }

    /// The parts that the scheme runs at the stream's sender and at its receivers, if it has any.
    fn feedback(&self) -> Option<&dyn Feedback> {
        None
    }

    #[deprecated = "use `Code::demoted_by`"]
    fn repair_demotion(&self) -> u8 {
        0
    }

    #[deprecated = "implement `repair_policy`"]
    fn leaves_repair_to_routers(&self) -> bool {
        false
    }

    #[deprecated = "implement `feedback`"]
    fn answers_sender(&self) -> bool {
        false
    }

    #[deprecated = "implement `nack_policy`"]
    fn asker(&self, _receiver: ReceiverInfo) -> Option<Box<dyn NackPolicy>> {
        None
    }

    #[deprecated = "implement `retransmit_policy`"]
    fn resender(&self, _stream: StreamInfo, _receivers: usize) -> Option<Box<dyn RetransmitPolicy>> {
        None
    }
}

/// See [`SchemeKind::least_repair`].
#[derive(Debug, Clone, Copy)]
pub struct LeastRepair {
    pub groups: u8,
    /// The repair's share of the data's rate, if the repair must fit into the receiver's rate.
    pub share: Option<f64>,
}

/// A queue holds the packets that wait for a link.
pub trait QueueKind: Send + Sync {
    /// Makes the queue of one direction of a link. Its random draws must come from `seed`.
    fn queue(&self, seed: Seed) -> Box<dyn Queue>;

    /// Whether each flow has a buffer of its own.
    fn separates_flows(&self) -> bool {
        false
    }

    /// Whether one group of a stream can overtake another.
    fn separates_groups(&self) -> bool {
        false
    }

    /// The limit that the queue keeps to, if that is not the outline's count of packets.
    fn limit(&self) -> Option<Limit> {
        None
    }

    /// For a queue that keeps itself short: how long a packet waits at most while senders heed it. Schemes time their
    /// repair by that, and else by a full queue.
    fn usual_wait(&self) -> Option<Time> {
        None
    }

    /// Whether a packet that finds the link idle may pass without the queue seeing it, which is faster.
    fn ignores_idle_link(&self) -> bool {
        false
    }

    /// Linux's counterpart, for a kernel router's link of this rate. The error completes "a kernel router cannot ... of
    /// the link".
    fn qdisc(&self, _rate: Rate) -> Result<Qdisc, String> {
        Err("run the queue".into())
    }
}

/// A router's mechanism suspends groups when a queue fills.
pub trait RouterKind: Send + Sync {
    /// Makes the suspension policy of one buffer.
    fn warden(&self) -> Box<dyn SuspensionPolicy>;
}
