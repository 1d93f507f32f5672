//! What strangers, and a scenario's author, cannot do.

use crate::kubectl::{SYSTEM, Space, kubectl, text};
use crate::{PAIR, long_pair};
use layercast_proto::agent_client::AgentClient;
use layercast_proto::wire_request::{End, Link};
use layercast_proto::wirer_client::WirerClient;
use layercast_proto::{HelloRequest, WireRequest};
use serde_json::json;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

#[test]
fn an_agent_refuses_all_but_its_own_controller() {
    Space::shared("strangers", |space| {
        space.apply("s", &long_pair());
        space.under_way("s");
        let pod = space.pod_of("s", "a");
        assert_eq!(pod["spec"]["volumes"].as_array().unwrap().len(), 1, "no token is mounted");
        let capabilities = &pod["spec"]["containers"][0]["securityContext"]["capabilities"];
        assert_eq!(*capabilities, json!({"add": ["NET_ADMIN", "NET_RAW"], "drop": ["ALL"]}));

        let secret: k8s_openapi::api::core::v1::Secret =
            serde_json::from_value(space.get("secrets -l layercast.dev/scenario=s")["items"][0].clone()).unwrap();
        let file = |name: &str| secret.data.as_ref().unwrap()[name].0.clone();
        let trusting = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(file("ca.crt")))
            .domain_name("pod.layercast.invalid");
        let foreign = rcgen::generate_simple_self_signed(["controller.layercast.invalid".into()]).unwrap();
        let callers = [
            None,
            Some(trusting.clone()),
            Some(
                trusting.clone().identity(Identity::from_pem(foreign.cert.pem(), foreign.signing_key.serialize_pem())),
            ),
            Some(trusting.identity(Identity::from_pem(file("tls.crt"), file("tls.key")))),
        ];
        let address = format!("{}:7000", text(&pod["status"]["podIP"]));
        std::net::TcpStream::connect(&address).expect("the agent is within reach");
        for (number, tls) in callers.into_iter().enumerate() {
            let endpoint = match tls {
                None => Endpoint::from_shared(format!("http://{address}")).unwrap(),
                Some(tls) => Endpoint::from_shared(format!("https://{address}")).unwrap().tls_config(tls).unwrap(),
            };
            let reply = block_on(async { AgentClient::new(endpoint.connect_lazy()).hello(HelloRequest {}).await });
            assert!(reply.is_err(), "caller {number} was served");
        }
        assert_eq!(space.get("scenario s")["status"]["phase"], "Running");
    });
}

#[test]
fn the_wirer_links_nothing_to_an_unknown_mark_or_to_the_machine_itself() {
    Space::shared("wirer", |_| {
        let address = kubectl(&format!(
            "get pods {SYSTEM} -l app.kubernetes.io/component=wirer -o jsonpath={{.items[0].status.podIP}}"
        ))
        .out;
        // This test shares the network namespace of the first process, as a pod with `hostNetwork` would.
        let _mark = UnixDatagram::bind_addr(&SocketAddr::from_abstract_name("layercast-mark-host").unwrap()).unwrap();
        for mark in ["layercast-mark-host", "layercast-mark-unknown", ""] {
            let [near, far] = [0, 1].map(|direction| Some(End { mark: mark.into(), direction }));
            let reply = block_on(async {
                let mut wirer = WirerClient::connect(format!("http://{address}:7000")).await.unwrap();
                wirer.wire(WireRequest { links: vec![Link { near, far }] }).await
            });
            assert_eq!(reply.unwrap_err().code(), tonic::Code::NotFound);
        }
    });
}

#[test]
fn the_authors_role_is_enough_in_its_namespace_and_the_operator_reads_no_secret() {
    Space::shared("author", |space| {
        space.lab.scenario("s", PAIR);
        let run = |namespace: &str| {
            space.as_user_with("layercast-author", &format!("layercast run s.yaml --backend kubernetes -n {namespace}"))
        };
        run("author").exits(0);
        run("default").exits(3).says("forbidden");
        space.as_user_with("view", "kubectl get lcs").exits(0);
        space.as_user_with("view", "kubectl apply -f s.yaml").exits(1).says("forbidden");
        let operator = "--as system:serviceaccount:layercast-system:layercast-operator";
        for (action, answer) in [("create pods", 0), ("get secrets", 1), ("list secrets", 1), ("update scenarios", 1)] {
            space.kubectl(&format!("auth can-i {action} {operator}")).exits(answer);
        }
    });
}
