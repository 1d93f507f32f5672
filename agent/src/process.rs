//! An agent as the child of a controller on the same machine.

use crate::service::AgentService;
use anyhow::Context;
use layercast_proto::MAX_MESSAGE_BYTES;
use layercast_proto::agent_server::AgentServer;
use nix::sys::{prctl, signal::Signal};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use tokio_stream::StreamExt;

/// Makes a network namespace for each of its nodes, and serves the controller at the other end of standard input.
///
/// Standard input is one of a pair of sockets. It has no name, so no other process can reach it.
pub fn serve_on_stdin(members: usize) -> anyhow::Result<()> {
    prctl::set_name(c"layercast")?;
    prctl::set_pdeathsig(Signal::SIGKILL)?;
    let socket = UnixStream::from(std::io::stdin().as_fd().try_clone_to_owned()?);
    socket.peer_addr().context("`layercast agent` is started by `layercast run`, and not by hand")?;
    let isolation = crate::namespaces::create(members);
    socket.set_nonblocking(true)?;
    crate::runtime()?.block_on(async {
        let watch = tokio::net::UnixStream::from_std(socket.try_clone()?)?;
        let only_connection =
            tokio_stream::once(tokio::net::UnixStream::from_std(socket)).chain(tokio_stream::pending());
        let service =
            AgentServer::new(AgentService::new(isolation, members, None)).max_decoding_message_size(MAX_MESSAGE_BYTES);
        tokio::select! {
            served = tonic::transport::Server::builder().serve_with_incoming(service, only_connection) => Ok(served?),
            () = hung_up(&watch) => Ok(()),
            ended = crate::terminated(), if members > 1 => Ok(ended?),
        }
    })
}

/// Waits until the controller closes its socket. This catches a controller that died before this process asked to be
/// killed with it.
async fn hung_up(socket: &tokio::net::UnixStream) {
    while socket.ready(tokio::io::Interest::READABLE).await.is_ok_and(|ready| !ready.is_read_closed()) {
        // Reading is the server's job. This only waits for the next event.
        _ = socket.try_io(tokio::io::Interest::READABLE, || Err::<(), _>(std::io::ErrorKind::WouldBlock.into()));
    }
}
