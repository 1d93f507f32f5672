//! Deprecated aliases, which keep mechanisms compiling that use these names.

#[deprecated = "use `ControlProgram`"]
pub type Adviser = super::ControlProgram;
#[deprecated = "use `AnnouncedLayer`"]
pub type Offer = super::AnnouncedLayer;
#[deprecated = "use `ProbePacket`"]
pub type Probe = super::ProbePacket;
#[deprecated = "use `CongestionResponse`"]
pub type Relief = super::CongestionResponse;
#[deprecated = "use `BufferUsage`"]
pub type Room = super::BufferUsage;
#[deprecated = "use `QueueContext`"]
pub type Wire = super::QueueContext;
#[deprecated = "use `GroupRates`"]
pub type Rates<'a> = super::GroupRates<'a>;

// A trait can have another name only as a re-export, of whose deprecation the compiler gives no warning.
#[deprecated = "use `NackPolicy`"]
pub use super::NackPolicy as Asker;
#[deprecated = "use `ParityRequests`"]
pub use super::ParityRequests as Requests;
#[deprecated = "use `ReceiverContext`"]
pub use super::ReceiverContext as Receiving;
#[deprecated = "use `RetransmitPolicy`"]
pub use super::RetransmitPolicy as Resender;
#[deprecated = "use `SenderContext`"]
pub use super::SenderContext as Sending;
#[deprecated = "use `SuspensionPolicy`"]
pub use super::SuspensionPolicy as Warden;
