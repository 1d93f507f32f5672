//! The gRPC calls, each of which talks to the thread that moves packets.

use crate::clock::{self, RunStart};
use crate::driver::DriverConfig;
use crate::driver::NodeSnapshot;
use crate::io_thread::{IoCommand, IoThread};
use crate::mark::PodMark;
use crate::metrics::NodeMetrics;
use crate::programs::Programs;
use layercast_model::plan::NodePlan;
use layercast_model::units::Time;
use layercast_proto::agent_server::Agent;
use layercast_proto::{
    AdjustReply, AdjustRequest, ClockReply, ClockRequest, ConfigureReply, ConfigureRequest, HelloReply, HelloRequest,
    MEMBER_KEY, MetricsReply, MetricsRequest, Report, RunRequest,
};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use tokio::sync::{Mutex, OnceCell, mpsc, oneshot};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::{Request, Response, Status};

type Reply<T> = Result<Response<T>, Status>;

pub(crate) struct AgentService {
    /// Whether the nodes got their own network namespaces. Without those the process does nothing.
    isolation: std::io::Result<()>,
    /// A pod's mark for the wirer, held until the links are made.
    mark: Mutex<Option<PodMark>>,
    in_pod: bool,
    start: RunStart,
    members: Vec<HostedNode>,
    io_thread: OnceCell<IoThread>,
}

/// The state of one node of this process.
#[derive(Default)]
struct HostedNode {
    programs: Mutex<Option<Programs>>,
    metrics: OnceLock<Arc<NodeMetrics>>,
    has_run: AtomicBool,
}

impl AgentService {
    pub(crate) fn new(isolation: std::io::Result<()>, members: usize, mark: Option<PodMark>) -> Self {
        Self {
            isolation,
            in_pod: mark.is_some(),
            mark: Mutex::new(mark),
            start: RunStart::default(),
            members: (0..members).map(|_| HostedNode::default()).collect(),
            io_thread: OnceCell::new(),
        }
    }

    fn check_isolation(&self) -> Result<(), Status> {
        let refuse = |error| Status::failed_precondition(format!("cannot make a network namespace: {error}"));
        self.isolation.as_ref().copied().map_err(refuse)
    }

    /// The index and the state of the node that a call is for.
    fn member<T>(&self, request: &Request<T>) -> Result<(usize, &HostedNode), Status> {
        let index = request.metadata().get(MEMBER_KEY).map_or(Some(0), |text| text.to_str().ok()?.parse().ok());
        index
            .and_then(|index| Some((index, self.members.get(index)?)))
            .ok_or_else(|| Status::not_found("there is no such member"))
    }

    async fn send_command(&self, member: usize, command: IoCommand) -> Result<(), Status> {
        let io_thread =
            self.io_thread.get_or_try_init(async || IoThread::spawn(self.members.len(), self.start.clone())).await?;
        io_thread
            .send(member, command)
            .then_some(())
            .ok_or_else(|| Status::failed_precondition("the agent has stopped"))
    }
}

impl HostedNode {
    fn configured(&self) -> Result<&Arc<NodeMetrics>, Status> {
        self.metrics.get().ok_or_else(|| Status::failed_precondition("the agent is not configured"))
    }
}

fn internal(error: impl Into<anyhow::Error>) -> Status {
    Status::internal(format!("{:#}", error.into()))
}

#[tonic::async_trait]
impl Agent for AgentService {
    type RunStream = Pin<Box<dyn Stream<Item = Result<Report, Status>> + Send>>;

    async fn hello(&self, _: Request<HelloRequest>) -> Reply<HelloReply> {
        self.check_isolation()?;
        let mark = self.mark.lock().await.as_ref().map(|mark| mark.name.clone()).unwrap_or_default();
        Ok(Response::new(HelloReply { version: env!("CARGO_PKG_VERSION").into(), mark, clock: clock::identity() }))
    }

    async fn configure(&self, request: Request<ConfigureRequest>) -> Reply<ConfigureReply> {
        self.check_isolation()?;
        let (index, member) = self.member(&request)?;
        let ConfigureRequest { plan, max_lateness_nanos, tunnels } = request.into_inner();
        self.mark.lock().await.take();
        let plan: NodePlan =
            serde_json::from_slice(&plan).map_err(|error| Status::invalid_argument(error.to_string()))?;
        let metrics = Arc::new(NodeMetrics::new(&plan).map_err(internal)?);
        member.metrics.set(metrics).map_err(|_| Status::failed_precondition("the agent is already configured"))?;

        if !plan.programs.is_empty() {
            *member.programs.lock().await =
                Some(Programs::open(&plan, self.start.clone(), self.in_pod).map_err(internal)?);
        }

        let (opened, is_open) = oneshot::channel();
        let max_lateness = Time::nanos(max_lateness_nanos);
        let configuration = Box::new(DriverConfig { plan, tunnels, max_lateness, opened });
        self.send_command(index, IoCommand::Configure(configuration)).await?;
        let netem = is_open.await.map_err(internal)?.map_err(internal)?;
        Ok(Response::new(ConfigureReply { netem }))
    }

    async fn run(&self, request: Request<RunRequest>) -> Reply<Self::RunStream> {
        let (index, member) = self.member(&request)?;
        let metrics = member.configured()?.clone();
        let (reports, snapshots) = mpsc::unbounded_channel();
        if member.has_run.swap(true, Ordering::Relaxed) {
            return Err(Status::failed_precondition("the agent cannot run again"));
        }
        self.start.set(request.into_inner().start_nanos);
        self.send_command(index, IoCommand::Run(reports)).await?;
        let programs = member.programs.lock().await.take().inspect(Programs::start);
        let report = move |snapshot: anyhow::Result<NodeSnapshot>| {
            let snapshot = snapshot.map_err(internal)?;
            metrics.update(&snapshot);
            let samples = snapshot.samples.into_iter().map(Into::into).collect();
            Ok(Report {
                samples,
                settled_nanos: snapshot.settled.as_nanos(),
                timing: Some(snapshot.timing),
                captured: snapshot.captured.into_iter().map(Into::into).collect(),
                programs: programs.iter().flat_map(Programs::take_news).collect(),
            })
        };
        Ok(Response::new(Box::pin(UnboundedReceiverStream::new(snapshots).map(report))))
    }

    async fn metrics(&self, request: Request<MetricsRequest>) -> Reply<MetricsReply> {
        Ok(Response::new(MetricsReply { text: self.member(&request)?.1.configured()?.text().map_err(internal)? }))
    }

    async fn clock(&self, _: Request<ClockRequest>) -> Reply<ClockReply> {
        Ok(Response::new(ClockReply { nanos: clock::monotonic_now().as_nanos() }))
    }

    async fn adjust(&self, request: Request<AdjustRequest>) -> Reply<AdjustReply> {
        self.start.set(request.into_inner().start_nanos);
        Ok(Response::new(AdjustReply {}))
    }
}
