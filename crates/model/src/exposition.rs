//! The Prometheus metrics that are no figure of the results, such as levels at an instant. The table of figures has the others.

#[derive(Debug, Clone, Copy)]
pub struct Family {
    pub name: &'static str,
    pub help: &'static str,
}

impl Family {
    /// A family whose name ends in `_total` is a counter, and any other is a gauge.
    pub fn is_counter(self) -> bool {
        self.name.ends_with("_total")
    }
}

macro_rules! families {
    ($($constant:ident $name:literal $help:literal)*) => {
        $(pub const $constant: Family = Family { name: concat!("layercast_", $name), help: $help };)*
        pub const ALL: &[Family] = &[$($constant),*];
    };
}

families! {
    RECEIVER_BYTES "receiver_bytes_total" "IP bytes of data and parity that arrived."
    SUBSCRIBED_LAYERS "receiver_subscribed_layers" "Data layers joined."
    SUSPENDED_LAYERS "receiver_suspended_layers" "Joined layers that a router withholds."
    QUEUE_PACKETS "link_queue_packets" "Packets that wait for the wire."
    SUSPENDED_GROUPS "link_suspended_groups" "Groups that the router withholds."
    FLOW_BYTES "flow_bytes_total" "IP bytes of cross traffic that arrived."
    EVENTS "events_total" "Decisions of controls, schemes and routers, and the scenario's events."
    FAIRNESS "fairness" "The jain or tanZakhor index of the recent throughputs of all receivers and TCP flows."
    LINK_FAIRNESS "link_fairness" "The jain or tanZakhor index of the recent throughputs on a link."
    LATENESS "agent_lateness_p99_seconds" "How late the node has handled packets."
    HOST_DROPS "agent_host_drops_total" "Packets that the machine dropped."
}
