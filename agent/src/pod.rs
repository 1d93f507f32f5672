//! An agent as a pod, which obeys only the holder of its run's credentials.

use crate::mark::PodMark;
use crate::service::AgentService;
use anyhow::Context;
use layercast_proto::agent_server::AgentServer;
use layercast_proto::{CREDENTIAL_FILES, MAX_MESSAGE_BYTES, POD_PORT};
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;
use tokio::signal::unix::{SignalKind, signal};
use tonic::service::Routes;
use tonic::transport::{Certificate, Identity, Server, ServerTlsConfig};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// The interval of HTTP/2 pings, which end a run whose controller has vanished.
const KEEP_ALIVE: Duration = Duration::from_secs(30);

/// Serves in the pod's own network namespace until the pod is deleted.
pub fn serve_in_pod(address: IpAddr, credentials: &Path) -> anyhow::Result<()> {
    crate::interfaces::disable_ipv6_on_new();
    let service = AgentServer::new(AgentService::new(Ok(()), 1, Some(PodMark::new()?)))
        .max_decoding_message_size(MAX_MESSAGE_BYTES);
    let runtime = crate::runtime()?;
    runtime.block_on(serve_run(Routes::new(service), address, credentials))
}

/// Serves `routes` under mutual TLS, until the pod is deleted.
pub async fn serve_run(routes: Routes, address: IpAddr, credentials: &Path) -> anyhow::Result<()> {
    let [authority, certificate, key] = CREDENTIAL_FILES.map(|file| {
        let path = credentials.join(file);
        std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))
    });
    let tls = ServerTlsConfig::new()
        .identity(Identity::from_pem(certificate?, key?))
        .client_ca_root(Certificate::from_pem(authority?))
        .timeout(HANDSHAKE_TIMEOUT);
    let server = Server::builder().tls_config(tls)?.http2_keepalive_interval(Some(KEEP_ALIVE)).add_routes(routes);
    tokio::select! {
        served = server.serve((address, POD_PORT).into()) => Ok(served?),
        ended = terminated() => Ok(ended?),
    }
}

/// Waits for SIGTERM. A container's first process ignores that signal unless it asks for it.
pub async fn terminated() -> std::io::Result<()> {
    signal(SignalKind::terminate())?.recv().await;
    Ok(())
}
