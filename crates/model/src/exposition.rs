//! The Prometheus metrics, which a run serves as it goes on and which its results export as.

/// Those whose names end in `_total` are counters, and the rest gauges.
#[derive(Debug, Clone, Copy)]
pub struct Family {
    pub name: &'static str,
    pub help: &'static str,
}

macro_rules! families {
    ($($constant:ident $name:literal $help:literal)*) => {
        $(pub const $constant: Family = Family { name: concat!("layercast_", $name), help: $help };)*
        pub const ALL: &[Family] = &[$($constant),*];
    };
}

families! {
    LAYER_RECEIVED "layer_received_packets_total" "Source packets that arrived."
    LAYER_LOST "layer_lost_packets_total" "Source packets lost, before repair."
    LAYER_RECOVERED "layer_recovered_packets_total" "Lost source packets that parity repaired."
    LAYER_UNRECOVERED "layer_unrecovered_packets_total" "Source packets lost for good."
    PARITY_RECEIVED "layer_parity_received_packets_total" "Parity packets that arrived."
    PARITY_REDUNDANT "layer_parity_redundant_packets_total" "Parity packets that no repair needed."
    LAYER_LATE "layer_late_packets_total" "Source packets that arrived or were repaired after the deadline."
    RECEIVER_BYTES "receiver_bytes_total" "IP bytes of data and parity that arrived."
    RECEIVER_CORRUPT "receiver_corrupt_packets_total" "Packets, received or decoded, whose bytes were wrong."
    SWITCHES "receiver_switches_total" "Changes of the highest layer, or of the version."
    SSIM "receiver_ssim" "The mean SSIM of the video's pictures."
    FREEZE "receiver_freeze_seconds" "How long the video's picture was frozen, after the warm-up."
    FIRST_PICTURE "receiver_first_picture_seconds" "The time from the receiver's start to its first picture."
    SUBSCRIBED_LAYERS "receiver_subscribed_layers" "Data layers joined."
    SUSPENDED_LAYERS "receiver_suspended_layers" "Joined layers that a router withholds."
    LINK_PACKETS "link_packets_total" "Packets put on the wire."
    LINK_BYTES "link_bytes_total" "IP bytes put on the wire."
    QUEUE_DROPS "link_queue_drops_total" "Packets that the queue refused."
    LOSS_DROPS "link_loss_drops_total" "Packets lost on the wire."
    MARKS "link_marks_total" "Packets that the queue marked in place of dropping them."
    SUSPENSIONS "link_suspensions_total" "Groups that the router suspended."
    RETRIES "link_retries_total" "Groups that the router retried."
    GROUP_DROPS "link_group_drops_total" "Groups that the router dropped."
    QUEUE_PACKETS "link_queue_packets" "Packets that wait for the wire."
    SUSPENDED_GROUPS "link_suspended_groups" "Groups that the router withholds."
    FLOW_BYTES "flow_bytes_total" "IP bytes of cross traffic that arrived."
    EVENTS "events_total" "Decisions of controls, schemes and routers, and the scenario's events."
    FAIRNESS "fairness" "The jain or tanZakhor index of the recent throughputs of all receivers and TCP flows."
    LINK_FAIRNESS "link_fairness" "The jain or tanZakhor index of the recent throughputs on a link."
    LATENESS "agent_lateness_p99_seconds" "How late the node has handled packets."
    HOST_DROPS "agent_host_drops_total" "Packets that the machine dropped."
}
