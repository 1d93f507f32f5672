//! The calls that a controller makes to all agents of a run, wherever they are.

use anyhow::{anyhow, ensure};
use futures_util::stream::{self, BoxStream, SelectAll};
use futures_util::{StreamExt, future};
use layercast_model::plan::Plan;
use layercast_model::units::Time;
use layercast_proto::agent_client::AgentClient;
use layercast_proto::{
    ConfigureRequest, HelloReply, HelloRequest, MAX_MESSAGE_BYTES, MEMBER_KEY, Report, RunRequest, Tunnel,
};
use std::collections::BTreeSet;
use std::time::Duration;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic::{Request, Response, Status};

pub(super) type Client = AgentClient<InterceptedService<Channel, MemberInterceptor>>;
/// Each node's reports, which end in an error.
type Reports = SelectAll<BoxStream<'static, (usize, Result<Report, Status>)>>;

const CALL_TIMEOUT: Duration = Duration::from_secs(60);

/// The processes or pods that the agents are.
#[expect(async_fn_in_trait, reason = "each run stays on one thread")]
pub trait Deployment {
    /// How far ahead the start is set, so that every agent hears of it in time: a fixed time, and a further time for
    /// each agent.
    const NOTICE: [Time; 2];

    /// Says what became of `node`. `symptom` is what the controller saw, such as "has been silent for 10s".
    async fn explain(&mut self, node: usize, symptom: &str) -> String;
}

/// Says in each call which node of a process it is for.
#[derive(Clone, Copy)]
pub(super) struct MemberInterceptor(usize);

impl Interceptor for MemberInterceptor {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        request.metadata_mut().insert(MEMBER_KEY, self.0.into());
        Ok(request)
    }
}

pub struct Agents<D> {
    pub deployment: D,
    pub(super) clients: Vec<Client>,
    /// The directions that netem shapes, once configured.
    pub(super) netem: BTreeSet<u32>,
}

impl<D: Deployment> Agents<D> {
    /// For each of the plan's nodes, `channels` has the channel to its process and its index among that process's
    /// nodes.
    pub fn new(deployment: D, channels: impl IntoIterator<Item = (Channel, usize)>) -> Self {
        let client = |(channel, place)| {
            AgentClient::with_interceptor(channel, MemberInterceptor(place))
                .max_decoding_message_size(MAX_MESSAGE_BYTES)
        };
        Self { deployment, clients: channels.into_iter().map(client).collect(), netem: BTreeSet::new() }
    }

    /// Waits until all agents are ready for their links, and checks their versions.
    pub async fn greet(&mut self) -> anyhow::Result<Vec<HelloReply>> {
        let replies = self.call(async |_, mut client| client.hello(HelloRequest {}).await).await?;
        for HelloReply { version, .. } in &replies {
            ensure!(version == env!("CARGO_PKG_VERSION"), "an agent has another version, {version}");
        }
        Ok(replies)
    }

    /// Sends each agent its part of the plan. `tunnels` has, for each node, the links that are not veth pairs.
    pub async fn configure(&mut self, plan: &Plan, tunnels: &[Vec<Tunnel>]) -> anyhow::Result<()> {
        let mut routed = plan.clone();
        routed.route_everything();
        let parts = routed.by_node().map(|part| serde_json::to_vec(&part)).collect::<Result<Vec<_>, _>>()?;
        let request = |node: usize| ConfigureRequest {
            plan: parts[node].clone(),
            max_lateness_nanos: plan.max_lateness.as_nanos(),
            tunnels: tunnels.get(node).cloned().unwrap_or_default(),
        };
        let replies = self.call(async |node, mut client| client.configure(request(node)).await).await?;
        self.netem = replies.into_iter().flat_map(|reply| reply.netem).collect();
        Ok(())
    }

    /// Starts the run. Returns the common start, on the controller's monotonic clock, and the agents' reports.
    /// `on_clock_of` converts a time to a node's own clock.
    pub(super) async fn start(&mut self, on_clock_of: impl Fn(Time, usize) -> u64) -> anyhow::Result<(Time, Reports)> {
        let start = layercast_agent::monotonic_now() + D::NOTICE[0] + D::NOTICE[1] * self.clients.len() as u64;
        let request = |node: usize| RunRequest { start_nanos: on_clock_of(start, node) };
        let streams = self.call(async |node, mut client| client.run(request(node)).await).await?;
        let reports = streams.into_iter().enumerate().map(|(node, reports)| {
            let end = stream::once(future::ready(Err(Status::aborted("it stopped reporting"))));
            reports.chain(end).map(move |report| (node, report)).boxed()
        });
        Ok((start, stream::select_all(reports)))
    }

    /// Says why a call to `node` failed.
    pub(super) async fn explain(&mut self, node: usize, status: &Status) -> String {
        self.deployment.explain(node, &format!("failed: {}", status.message())).await
    }

    /// Makes a call to all agents at once.
    async fn call<T>(
        &mut self,
        call: impl AsyncFn(usize, Client) -> Result<Response<T>, Status>,
    ) -> anyhow::Result<Vec<T>> {
        let calls = self.clients.iter().cloned().enumerate().map(async |(node, client)| {
            let reply = tokio::time::timeout(CALL_TIMEOUT, call(node, client)).await;
            let reply = reply.unwrap_or_else(|_| Err(Status::deadline_exceeded("it does not answer")));
            reply.map(Response::into_inner).map_err(|status| (node, status))
        });
        match future::try_join_all(calls).await {
            Ok(replies) => Ok(replies),
            Err((node, status)) => Err(anyhow!(self.explain(node, &status).await)),
        }
    }
}
