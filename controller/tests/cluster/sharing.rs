//! What a student meets on a lab's cluster: quotas, a proxy, and clearing up.

use crate::harness::{Ran, wait_for};
use crate::kubectl::{Space, text};
use crate::sweep;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[test]
fn a_quota_shows_in_the_status_and_loses_nothing() {
    Space::shared("quota", |space| {
        for kind in ["pods", "configmaps"] {
            space.kubectl(&format!("create quota no-{kind} --hard={kind}=0")).exits(0);
            wait_for(|| space.get(&format!("quota no-{kind}"))["status"]["used"].as_object().map(drop));
        }
        space.apply("s", &sweep());
        let waiting = space.status_when("s", |status| text(&status["message"]).contains("exceeded quota: no-pods"));
        assert_eq!(waiting["phase"], "Pending");
        space.kubectl("delete quota no-pods").exits(0);
        let waiting =
            space.status_when("s", |status| text(&status["message"]).contains("exceeded quota: no-configmaps"));
        assert!(text(&waiting["message"]).starts_with("cannot store the results yet"));
        space.kubectl("delete quota no-configmaps").exits(0);
        assert_eq!(space.reaches("s", "Passed")["run"], waiting["run"]);
        space.layercast("fetch s").exits(0);
    });
}

#[test]
fn a_scenario_runs_again_when_asked_and_goes_when_its_time_is_over() {
    Space::shared("again", |space| {
        space.apply("s", &sweep());
        let first = space.reaches("s", "Passed");
        space.kubectl(r#"patch lcs s --type=merge -p {"spec":{"kubernetes":{"repetition":2}}}"#).exits(0);
        let second = space.reaches("s", "Passed");
        assert!(second["run"] != first["run"] && second["results"].as_array().unwrap().len() == 2);
        space.apply("brief", &format!("{}\n  kubernetes: {{ttlSecondsAfterFinished: 3}}", sweep()));
        space.reaches("brief", "Passed");
        space.kubectl("wait --for=delete scenario/brief --timeout=30s").exits(0);
        space.layercast("fetch s --generation 1").exits(0);
    });
}

/// Tunnels each CONNECT, and counts them.
fn proxy() -> (String, Arc<AtomicUsize>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, tunnels) = (format!("http://{}", listener.local_addr().unwrap()), Arc::new(AtomicUsize::new(0)));
    let counted = tunnels.clone();
    std::thread::spawn(move || {
        for mut near in listener.incoming().flatten() {
            let head: Vec<String> =
                BufReader::new(&near).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let far = TcpStream::connect(head[0].split(' ').nth(1).unwrap()).unwrap();
            near.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
            counted.fetch_add(1, Ordering::Relaxed);
            for (mut from, mut to) in [(near.try_clone().unwrap(), far.try_clone().unwrap()), (far, near)] {
                std::thread::spawn(move || std::io::copy(&mut from, &mut to));
            }
        }
    });
    (url, tunnels)
}

#[test]
fn commands_go_through_the_proxy_unless_no_proxy_names_the_cluster() {
    Space::shared("proxy", |space| {
        let (url, tunnels) = proxy();
        let server = crate::kubectl::server_address();
        for (exempt, is_proxied) in [(&*server, false), ("elsewhere.invalid", true)] {
            let mut command = space.lab.command("fetch nothing -n proxy");
            command.env("HTTPS_PROXY", &url).env("NO_PROXY", exempt).env_remove("no_proxy");
            Ran::from(command.output().unwrap()).exits(2).says("there is no scenario `nothing`");
            assert_eq!(tunnels.load(Ordering::Relaxed) > 0, is_proxied);
        }
    });
}
