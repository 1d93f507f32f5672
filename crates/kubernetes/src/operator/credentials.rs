//! Each run's own certificate authority, whose key is forgotten once it has signed two certificates.
//!
//! The pods' certificate is good only for serving, and the controller's never leaves the operator's memory. So not even
//! someone who reads the Secret can steer an agent.

use layercast_proto::POD_PORT;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair};
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};

const POD_NAME: &str = "pod.layercast.invalid";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const KEEP_ALIVE: Duration = Duration::from_secs(15);

pub(super) struct Credentials {
    /// The contents of [`layercast_proto::CREDENTIAL_FILES`].
    pub for_pods: [String; 3],
    controller: ClientTlsConfig,
}

impl Credentials {
    /// Makes the certificates of one run. They have no expiry to speak of, since nodes' clocks differ and they are of
    /// no use after the run.
    pub(super) fn new(run: &str) -> anyhow::Result<Self> {
        let named = |name: &str| {
            let mut params = CertificateParams::new([name.to_owned()])?;
            params.distinguished_name.push(DnType::CommonName, format!("{name} of {run}"));
            anyhow::Ok(params)
        };
        let mut root = named("authority.layercast.invalid")?;
        root.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        let authority = CertifiedIssuer::self_signed(root, KeyPair::generate()?)?;
        let issue = |name: &str, purpose: ExtendedKeyUsagePurpose| {
            let mut params = named(name)?;
            let key = KeyPair::generate()?;
            params.extended_key_usages.push(purpose);
            anyhow::Ok((params.signed_by(&key, &authority)?.pem(), key.serialize_pem()))
        };
        let (certificate, key) = issue("controller.layercast.invalid", ExtendedKeyUsagePurpose::ClientAuth)?;
        let controller = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(authority.pem()))
            .identity(Identity::from_pem(certificate, key))
            .domain_name(POD_NAME)
            .timeout(CONNECT_TIMEOUT);
        let (certificate, key) = issue(POD_NAME, ExtendedKeyUsagePurpose::ServerAuth)?;
        Ok(Self { for_pods: [authority.pem(), certificate, key], controller })
    }

    pub(super) async fn connect(&self, pod: IpAddr) -> anyhow::Result<Channel> {
        let endpoint = endpoint("https", pod)?.tls_config(self.controller.clone())?;
        Ok(endpoint.http2_keep_alive_interval(KEEP_ALIVE).connect().await?)
    }
}

pub(super) fn endpoint(scheme: &str, pod: IpAddr) -> anyhow::Result<Endpoint> {
    let address = SocketAddr::new(pod, POD_PORT);
    Ok(Endpoint::from_shared(format!("{scheme}://{address}"))?.connect_timeout(CONNECT_TIMEOUT))
}
