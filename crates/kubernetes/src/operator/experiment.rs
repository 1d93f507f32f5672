//! A run in real time, with a pod for each node.

use super::credentials::Credentials;
use super::pods::{self, PodLocation, PodState};
use super::session::RunSession;
use super::{objects, wiring};
use crate::cluster::{Figures, Links, Phase};
use anyhow::{bail, ensure};
use futures_util::future;
use k8s_openapi::api::core::v1::Pod;
use kube::ResourceExt;
use layercast_analysis::totals::{self, DecodedRun};
use layercast_analysis::words::count;
use layercast_backends::Backend;
use layercast_backends::real_time::scrape::ScrapedRun;
use layercast_backends::real_time::{Agents, Clocks, Deployment, LiveRun};
use layercast_experiment::{Failure, live_metrics, source};
use layercast_model::input::{Checked, Document};
use layercast_model::metric::Metric;
use layercast_model::plan::Plan;
use layercast_model::results::{self, Results, Verdict};
use layercast_model::scenario::Spec;
use layercast_model::units::Time;
use layercast_report::{cells, run_files, run_tables};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};
use tonic::transport::Channel;

/// How many times to look at a lost agent's pod, since the kubelet takes a moment to report a container's end.
const EXPLAIN_LOOKS: u32 = 6;

struct AgentPods<'a> {
    session: &'a RunSession<'a>,
    plan: &'a Plan,
    /// The name of each node's pod, in the order of the plan's nodes.
    names: Vec<String>,
}

/// Saves the results in `folder`, and returns the verdict with its reason.
pub(super) async fn run(
    session: &RunSession<'_>,
    document: &Document,
    checked: &Checked,
    folder: &Path,
    progress: &dyn Fn(f64),
) -> Result<(Verdict, String), Failure> {
    let plan = &checked.plan;
    Backend::Kubernetes.check(plan)?;
    check_programs(session, &checked.scenario.spec, plan)?;
    session.status.borrow_mut().backend = Backend::Kubernetes.name().into();
    let timeout = pods::start_timeout(&checked.scenario.spec.kubernetes.clone().unwrap_or_default());
    let credentials = Credentials::new(&session.run)?;
    let pods = AgentPods::create(session, checked, &credentials, timeout + plan.duration()).await?;
    let (locations, channels): (Vec<PodLocation>, Vec<_>) =
        pods.connect(&credentials, timeout).await?.into_iter().unzip();

    let names = pods.names.clone();
    let mut agents = Agents::new(pods, channels.into_iter().map(|channel| (channel, 0)));
    let hellos = agents.greet().await?;
    let tunnels = wiring::wire(session, plan, &locations, &hellos).await?;
    // A control program starts where its image says, and not in a folder of the author's machine.
    let mut in_pods = plan.clone();
    in_pods.working_directory.clear();
    agents.configure(&in_pods, &tunnels).await?;
    let identities: Vec<_> =
        locations.iter().zip(&hellos).map(|(location, hello)| (&location.machine, &hello.clock)).collect();
    let vxlan = tunnels.iter().flatten().count() as u32 / 2;
    let links = Links { veth: plan.wires().count() as u32 - vxlan, vxlan };
    let machines =
        count(locations.iter().map(|location| &location.machine).collect::<BTreeSet<_>>().len(), "cluster node");
    let layout =
        format!("{} on {machines}, with {} veth and {vxlan} VXLAN links", count(locations.len(), "pod"), links.veth);
    session.status.borrow_mut().links = links;
    session.announce(Phase::Running, &layout).await;

    let clocks = Clocks::measure(&mut agents, &identities).await?;
    let live = LiveRun::new(plan, &agents, Some(live_metrics::of_whole_run));
    session.operator.watch(&session.scenario, Some(ScrapedRun::Live(live.clone())));
    let watch = |now: Time| {
        progress(now.as_secs_f64() / plan.duration().as_secs_f64());
        if session.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let (mut data, last_page) = live.run(agents, clocks, watch).await?;
    let serve = |more: &str| {
        let ended = last_page.as_ref().map(|page| ScrapedRun::Ended(format!("{page}{more}").into(), Instant::now()));
        session.operator.watch(&session.scenario, ended);
    };
    serve("");
    for ((node, location), tunnels) in data.fidelity.nodes.iter_mut().zip(locations).zip(&tunnels) {
        node.machine = Some(location.machine);
        node.tunnels = tunnels.len() as u32;
    }

    let run = DecodedRun::new(plan, data);
    let results = totals::results(plan, Backend::Kubernetes.name(), &run);
    serve(&layercast_report::openmetrics::final_gauges(&results));
    run_files::save_run(folder, &source::as_run(document, plan)?, &results, Some((plan, &run)), false)?;
    if results.verdict == Verdict::Invalid {
        let logs = pods::logs(session, &names, &results.problems.join(" ")).await;
        std::fs::write(folder.join(run_files::LOGS_FILE), logs).map_err(anyhow::Error::from)?;
    }
    if results.verdict.is_valid() {
        session.status.borrow_mut().figures = headline(&results);
    }
    let message = run_tables::complaint(&results).unwrap_or_else(|| match results.verdict {
        Verdict::Interrupted => format!("stopped after {}s", results.to_seconds),
        _ => format!("{} held", count(results.expectations.len(), "expectation")),
    });
    Ok((results.verdict, message))
}

fn check_programs(session: &RunSession, spec: &Spec, plan: &Plan) -> Result<(), Failure> {
    let receivers = plan.receivers.iter().filter(|receiver| receiver.control.traits().program.is_some());
    let nodes_with_programs: BTreeSet<usize> = receivers.map(|receiver| receiver.node).collect();
    let namespace = session.scenario.namespace().unwrap_or_default();
    let is_allowed = session.operator.args.programs_in.iter().any(|allowed| allowed == "*" || *allowed == namespace);
    for ((name, node), (_, members)) in spec.nodes.iter().zip(&plan.families) {
        let has_programs = node.run.as_ref().is_some_and(|programs| !programs.is_empty())
            || nodes_with_programs.range(members.clone()).next().is_some();
        let has_image = node.kubernetes.as_ref().is_some_and(|pod| pod.image.is_some());
        if has_programs && !has_image {
            return Err(Failure::input(format!(
                "node `{name}` has programs but no image to find them in; give it `kubernetes: {{image: IMAGE}}`"
            )));
        } else if has_image && !is_allowed {
            let hint = format!("an administrator can give the operator --programs-in={namespace}");
            return Err(Failure::input(format!("node `{name}` names an image, which this namespace may not; {hint}")));
        }
    }
    Ok(())
}

impl<'a> AgentPods<'a> {
    async fn create(
        session: &'a RunSession<'a>,
        Checked { scenario, plan }: &'a Checked,
        credentials: &Credentials,
        lifetime: Time,
    ) -> anyhow::Result<Self> {
        let settings = scenario.spec.kubernetes.clone().unwrap_or_default();
        let mut names = Vec::new();
        let entries = scenario.spec.nodes.values();
        let entries = entries.flat_map(|entry| std::iter::repeat_n(entry, entry.count.unwrap_or(1) as usize));
        for (index, entry) in entries.enumerate() {
            let own = entry.kubernetes.clone().unwrap_or_default();
            let pod = objects::agent(session, plan, index, &settings, &own, lifetime)?;
            let pod = objects::create(session, &pod).await?;
            if index == 0 {
                objects::create(session, &objects::secret(session, credentials, &pod)?).await?;
            }
            names.push(pod.name_any());
        }
        Ok(Self { session, plan, names })
    }

    /// Waits until every agent answers.
    async fn connect(&self, credentials: &Credentials, timeout: Time) -> anyhow::Result<Vec<(PodLocation, Channel)>> {
        let began = Instant::now();
        let mut connected = vec![None; self.names.len()];
        loop {
            let listed = pods::list(self.session).await?;
            let by_name: BTreeMap<String, &Pod> = listed.iter().map(|pod| (pod.name_any(), pod)).collect();
            let look = async |(name, slot): (&String, &mut Option<_>)| {
                let state = pods::state(name, by_name.get(name).copied());
                if let (PodState::Running(location), None) = (&state, &slot) {
                    *slot = credentials.connect(location.address).await.ok().map(|channel| (location.clone(), channel));
                }
                state
            };
            let states = future::join_all(self.names.iter().zip(&mut connected).map(look)).await;
            let mut stuck = None;
            for state in states.iter().rev() {
                match state {
                    PodState::Ended(words) => bail!("{words}"),
                    PodState::Stuck(words) => stuck = Some(words),
                    _ => {}
                }
            }
            let Some(waiting) = connected.iter().position(Option::is_none) else {
                return Ok(connected.into_iter().flatten().collect());
            };
            ensure!(!self.session.is_stopped(), "stopped before the pods had started");
            if began.elapsed() > Duration::from(timeout) {
                let name = &self.names[waiting];
                let cause = stuck.cloned().unwrap_or_else(|| match states[waiting] {
                    PodState::Running(_) => {
                        format!("pod {name} does not answer; does a NetworkPolicy keep the operator out?")
                    }
                    _ => format!("pod {name} is still starting; see its Events"),
                });
                bail!("the pods did not start within {timeout}: {cause}");
            }
            if let Some(words) = stuck {
                self.session.announce(Phase::Pending, words).await;
            }
            tokio::time::sleep(pods::LOOK_EVERY).await;
        }
    }
}

impl Deployment for AgentPods<'_> {
    const NOTICE: [Time; 2] = [Time::millis(150), Time::millis(2)];

    async fn explain(&mut self, node: usize, symptom: &str) -> String {
        let name = &self.names[node];
        let node = &self.plan.nodes[node].name;
        for _ in 0..EXPLAIN_LOOKS {
            if let Ok(pod) = self.session.api::<Pod>().get_opt(name).await
                && let PodState::Ended(words) = pods::state(name, pod.as_ref())
            {
                return format!("the agent of node `{node}` is gone: {words}");
            }
            tokio::time::sleep(pods::LOOK_EVERY).await;
        }
        format!("the agent of node `{node}`, in pod {name}, {symptom}")
    }
}

fn headline(results: &Results) -> Figures {
    let mut subjects: Vec<&dyn results::Figures> = results.receivers.iter().map(|one| one as _).collect();
    if subjects.is_empty() {
        subjects.extend(results.traffic.iter().map(|flow| flow as &dyn results::Figures));
    }
    let mean = |metric: Metric| {
        let estimate = layercast_analysis::statistics::Estimate::of(subjects.iter().map(|one| one.figure(metric)));
        cells::show(metric, estimate.map(|estimate| estimate.mean))
    };
    Figures {
        throughput: mean(Metric::ThroughputBps),
        layers: mean(Metric::MeanLayers),
        loss: mean(Metric::Loss),
        residual_loss: mean(Metric::ResidualLoss),
        fairness: cells::show(Metric::Jain, results.fairness.jain),
    }
}
