//! The hidden subcommands, which a controller or a manifest starts and a user does not.

#[cfg(feature = "kubernetes")]
use layercast_kubernetes::operator;
use std::net::IpAddr;
use std::path::PathBuf;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    #[command(hide = true)]
    Agent {
        /// Their names and the scenario are only there for `ps` and `exec` to see
        #[arg(required = true)]
        nodes: Vec<String>,
        #[arg(long, value_name = "NAME")]
        scenario: Option<String>,
        #[command(flatten)]
        pod: Option<InPod>,
    },
    #[cfg(feature = "kubernetes")]
    #[command(hide = true)]
    Worker(InPod),
    /// A `local` run for the library
    #[command(hide = true)]
    RunApart,
    /// The first process of the namespace of a node's programs
    #[command(hide = true)]
    Keeper,
    #[cfg(feature = "kubernetes")]
    #[command(hide = true)]
    CopyTools,
    #[command(hide = true)]
    Wirer {
        #[arg(long, value_name = "IP")]
        listen: IpAddr,
    },
    #[cfg(feature = "kubernetes")]
    #[command(hide = true)]
    Operator(operator::Args),
}

#[derive(clap::Args)]
#[group(requires_all = ["listen", "credentials"])]
pub(crate) struct InPod {
    #[arg(long, value_name = "IP", required = false)]
    listen: IpAddr,
    /// Where the run's Secret is mounted
    #[arg(long, value_name = "DIR", required = false)]
    credentials: PathBuf,
}

pub(crate) fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Agent { pod: None, nodes, .. } => layercast_agent::serve_on_stdin(nodes.len()),
        Command::Agent { pod: Some(pod), .. } => layercast_agent::serve_in_pod(pod.listen, &pod.credentials),
        #[cfg(feature = "kubernetes")]
        Command::Worker(pod) => operator::serve_worker(pod.listen, &pod.credentials),
        Command::RunApart => {
            layercast_experiment::apart::serve();
            Ok(())
        }
        Command::Keeper => Ok(std::io::copy(&mut std::io::stdin(), &mut std::io::sink()).map(drop)?),
        #[cfg(feature = "kubernetes")]
        Command::CopyTools => operator::copy_tools(),
        Command::Wirer { listen } => layercast_agent::serve_wirer(listen),
        #[cfg(feature = "kubernetes")]
        Command::Operator(args) => operator::run(&args),
    }
}
