//! Which Engine labctl finds, with the `docker` command as the judge. The Engines here are only
//! stand-ins that tell their names.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixListener;
use std::process::Command;

use serde_json::json;

use crate::docker::{TINY, VARIABLES};
use crate::support::*;

/// Its name is its version, and the name of its one lab. It serves only below `prefix`.
fn stand_in(
    name: &'static str,
    prefix: &'static str,
    mut accept: impl FnMut() -> std::io::Result<Box<dyn Stream>> + Send + 'static,
) {
    std::thread::spawn(move || {
        while let Ok(mut stream) = accept() {
            let lines = BufReader::new(&mut stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let path = head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
            let body = match path.strip_prefix(prefix) {
                Some(it) if it.contains("/version") => {
                    json!({"Version": name, "ApiVersion": "1.44"})
                }
                Some(it) if it.contains("/networks") => json!([{"Labels": {"labctl.lab": name}}]),
                _ => json!([]),
            };
            _ = write!(stream, "HTTP/1.0 200 OK\r\nApi-Version: 1.44\r\n\r\n{body}");
        }
    });
}

trait Stream: Read + Write {}
impl<T: Read + Write> Stream for T {}

fn on_socket(scratch: &Scratch, name: &'static str) -> String {
    let listener = UnixListener::bind(scratch.path(name)).expect("a socket");
    stand_in(name, "", move || Ok(Box::new(listener.accept()?.0)));
    format!("unix://{}", scratch.path(name))
}

fn on_loopback(name: &'static str, prefix: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a port");
    let address = listener.local_addr().expect("an address");
    stand_in(name, prefix, move || Ok(Box::new(listener.accept()?.0)));
    format!("{address}{prefix}")
}

/// A line of the shell, with none of Docker's variables, in a home of its own.
fn at_home(student: &Student, line: &str) -> Ran {
    let mut command = student.command(line);
    for name in VARIABLES {
        command.env_remove(name);
    }
    run(command.env("HOME", student.0.path("")))
}

pub fn it_is_the_one_that_docker_finds() {
    let student = Student::new();
    let [chosen, named, other, host] =
        ["chosen", "named", "other", "host"].map(|name| on_socket(&student.0, name));
    let (tcp, proxied) = (on_loopback("tcp", ""), on_loopback("proxied", "/engine"));
    let setup = format!(
        "set -e; make() {{ docker context create $1 --docker host=$2; }}
        make named {named}; make far tcp://{tcp}; make chosen {chosen}; docker context use chosen
        export DOCKER_CONFIG=elsewhere; make chosen {other}; docker context use chosen"
    );
    at_home(&student, &setup).exits(0);
    for (variables, name) in [
        (String::new(), "chosen"),
        ("DOCKER_HOST= DOCKER_CONTEXT= DOCKER_CONFIG=".into(), "chosen"),
        ("DOCKER_CONFIG=elsewhere".into(), "other"),
        ("DOCKER_CONTEXT=named".into(), "named"),
        ("DOCKER_CONTEXT=named DOCKER_HOST=".into(), "named"),
        ("DOCKER_CONTEXT=far DOCKER_TLS_VERIFY=1".into(), "tcp"),
        (format!("DOCKER_HOST={host}"), "host"),
        (format!("DOCKER_HOST={host} DOCKER_CONTEXT=named"), "host"),
        (format!("DOCKER_HOST={host} DOCKER_CONTEXT=unknown"), "host"),
        ("DOCKER_HOST=unix://host".into(), "host"),
        (format!("DOCKER_HOST={tcp}"), "tcp"),
        (format!("DOCKER_HOST=' tcp://{tcp} '"), "tcp"),
        (format!("DOCKER_HOST=tcp://{tcp} DOCKER_TLS_VERIFY= DOCKER_CERT_PATH=."), "tcp"),
        (format!("DOCKER_HOST=tcp://{proxied}"), "proxied"),
    ] {
        let ask = |line: &str| at_home(&student, &format!("{variables} {line}")).exits(0);
        let dockers = ask("docker version --format '{{.Server.Version}}'").stdout;
        let ours = ask("labctl ls --runtime docker --json").json().remove(0)[0]["name"].take();
        assert_eq!((dockers.trim(), ours.as_str()), (name, Some(name)), "{variables}");
    }

    // Other Engines are at hand, and must not be taken in place of the one that was named.
    std::fs::create_dir(student.0.path("podman")).expect("a folder");
    on_socket(&student.0, "podman/podman.sock");
    for (variables, words) in [
        ("DOCKER_HOST=unix://gone".into(), "there is no socket, at unix://gone from DOCKER_HOST"),
        ("DOCKER_CONTEXT=unknown".into(), "the context unknown cannot be used"),
        ("DOCKER_HOST=ftp://box".into(), "DOCKER_HOST is not an address"),
        (format!("DOCKER_HOST={tcp} DOCKER_TLS_VERIFY=0"), "ca.pem: No such file"),
        ("rm chosen;".into(), "chosen from the context chosen"),
    ] {
        at_home(&student, &format!("{variables} labctl ls --runtime docker")).exits(3).warns(words);
        at_home(&student, &format!("{variables} docker version")).exits(1);
    }
}

pub fn a_socket_that_is_closed_to_the_user_is_named_and_nothing_claims_success() {
    let student = Student::new();
    student.0.write("lab.yaml", TINY);
    std::fs::create_dir(student.0.path("closed")).expect("a folder");
    let is_root = run(Command::new("id").arg("-u")).stdout == "0\n";
    let labctl =
        if is_root { "setpriv --bounding-set -all --inh-caps -all labctl" } else { "labctl" };
    let set_mode = |path, mode| {
        std::fs::set_permissions(student.0.path(path), PermissionsExt::from_mode(mode))
            .expect("ours")
    };
    for (socket, closed) in [("engine", "engine"), ("closed/engine", "closed")] {
        let host = on_socket(&student.0, socket);
        set_mode(closed, 0);
        let verb = |words: &str| student.types(&format!("DOCKER_HOST={host} {labctl} {words}"));
        let explains =
            |ran: Ran| ran.warns("permission denied, at unix://").warns("usermod -aG docker");
        for words in ["down", "down lab", "down --all", "ls", "status", "up --runtime docker"] {
            assert_eq!(explains(verb(words).exits(3)).stdout, "", "{words}");
        }
        verb("doctor").exits(3).prints("permission denied").prints("usermod -aG docker");

        // The simulator still serves, but a word on every lab would be a guess.
        explains(verb("up").exits(0)).warns("runtime: sim");
        verb("status").exits(0).prints("converged");
        explains(verb("ls").exits(3)).prints("lab");
        verb("down").exits(0).prints("lab is down");
        verb("up --runtime sim").exits(0);
        explains(verb("down --all").exits(3)).prints("lab is down");
        set_mode(closed, 0o700);
    }
}
