//! Leader election by a Lease, so that only one of several operators works.
//!
//! A leader that cannot reach the API server goes on with its runs. That is safe, since each write of a status is
//! conditional on the run that owns it, and it ends once it sees that another has taken over.

use super::log::warn;
use crate::cluster::plain;
use k8s_openapi::api::coordination::v1::Lease;
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use k8s_openapi::jiff::Timestamp;
use kube::api::PostParams;
use kube::{Api, Client};
use std::time::{Duration, Instant};

const NAME: &str = "layercast-operator";
const TERM: Duration = Duration::from_secs(15);
const RENEW_EVERY: Duration = Duration::from_secs(2);

pub(super) struct LeaderElector {
    api: Api<Lease>,
    pod: String,
}

impl LeaderElector {
    pub(super) fn new(client: Client, pod: &str) -> Self {
        Self { api: Api::default_namespaced(client), pod: pod.into() }
    }

    /// Returns once this pod leads. A term is timed by our own clock, from when the Lease was last seen to change.
    pub(super) async fn win(&self) {
        let mut last_change = (None, Instant::now());
        loop {
            match self.api.get(NAME).await {
                Ok(lease) => {
                    if lease.spec != last_change.0 {
                        last_change = (lease.spec.clone(), Instant::now());
                    }
                    let is_free = self.rival(&lease).is_none() || last_change.1.elapsed() > TERM;
                    if is_free && self.sign(lease, Some(&self.pod)).await {
                        return warn(format_args!("{} leads", self.pod));
                    }
                }
                Err(error) => warn(format_args!("cannot read the Lease {NAME}: {}", plain(error))),
            }
            tokio::time::sleep(RENEW_EVERY).await;
        }
    }

    /// Renews the Lease, and returns the pod that has taken it over.
    pub(super) async fn lead(&self) -> String {
        loop {
            tokio::time::sleep(RENEW_EVERY).await;
            let Ok(lease) = self.api.get(NAME).await else { continue };
            if let Some(rival) = self.rival(&lease) {
                return rival;
            }
            self.sign(lease, Some(&self.pod)).await;
        }
    }

    /// Gives up the Lease, so that the next leader need not wait for the term to end.
    pub(super) async fn resign(&self) {
        if let Ok(lease) = self.api.get(NAME).await
            && self.rival(&lease).is_none()
        {
            self.sign(lease, None).await;
        }
    }

    fn rival(&self, lease: &Lease) -> Option<String> {
        lease.spec.as_ref()?.holder_identity.clone().filter(|holder| !holder.is_empty() && *holder != self.pod)
    }

    /// Writes `holder` into the Lease. Returns false if that fails, as when the Lease has changed since it was read.
    async fn sign(&self, mut lease: Lease, holder: Option<&str>) -> bool {
        let spec = lease.spec.get_or_insert_default();
        spec.holder_identity = holder.map(String::from);
        spec.lease_duration_seconds = Some(TERM.as_secs() as i32);
        spec.renew_time = Some(MicroTime(Timestamp::now()));
        self.api.replace(NAME, &PostParams::default(), &lease).await.is_ok()
    }
}
