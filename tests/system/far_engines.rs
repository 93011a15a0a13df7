//! An Engine that is reached over TCP, TLS and ssh, on the loopback of its own namespace.

use std::process::Stdio;

use crate::docker::TINY;
use crate::private_engine::PrivateEngine;
use crate::support::*;
use crate::{Process, eventually};

/// `good` has all three files. `foreign` trusts another authority, and `nameless` lacks the
/// client's pair. `own` trusts a certificate that has signed itself.
const CERTIFICATES: &str = "set -e; mkdir good foreign nameless own
    new() { openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=$1 -keyout $2 -out $3 ${@:4}; }
    signed='-CA good/ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE'
    new authority ca.key good/ca.pem
    new engine engine.key engine.pem $signed -addext subjectAltName=DNS:localhost
    new client good/key.pem good/cert.pem $signed
    new self own.key own/ca.pem -addext subjectAltName=DNS:localhost
    cp own/ca.pem good/{cert,key}.pem foreign; cp good/ca.pem nameless";

fn user_with_certificates() -> Student {
    let user = Student::new();
    user.types(CERTIFICATES).exits(0);
    user.0.write("lab.yaml", TINY);
    user
}

/// `docker` and labctl both reach the Engine, or labctl refuses in these words and `docker` too.
#[track_caller]
fn agree(engine: &PrivateEngine, variables: &str, refusal: Option<&str>) {
    let ours = engine.inside(&format!("{variables} labctl ls --runtime docker"));
    match refusal {
        None => ours.exits(0),
        Some(words) => ours.exits(3).warns(words),
    };
    engine.inside(&format!("{variables} docker version")).exits(refusal.map_or(0, |_| 1));
}

/// The end of a program's input has to arrive, and its output must still come back.
fn a_lab_works(engine: &PrivateEngine, variables: &str) {
    let hosts: String = (0..11).map(|n| format!(", h{n}")).collect();
    engine.user.0.write("lab.yaml", TINY.replace("laptop]", &format!("laptop{hosts}]")));
    let labctl = |words: &str| engine.inside(&format!("{variables} labctl {words}"));
    labctl("up --runtime docker").exits(0);
    labctl("ping laptop h10 --count 1").exits(0);
    labctl("logs r1").exits(0).prints("ready");
    labctl("exec r1 /labctl check /dev/stdin <lab.yaml").exits(0).prints("h10");
    labctl("down").exits(0).prints("lab is down");
    assert_eq!(engine.outside("docker ps --all --quiet").exits(0).stdout, "");
}

pub fn tls_is_checked_as_docker_checks_it() {
    let flags = "--tlsverify --tlscacert good/ca.pem --tlscert engine.pem --tlskey engine.key";
    let engine = PrivateEngine::start(
        user_with_certificates(),
        &format!("docker --host 127.0.0.1:2376 {flags}"),
    );
    let contexts = "set -e; make() { docker context create $1 --docker host=tcp://localhost:2376,$2; }
        pair=cert=good/cert.pem,key=good/key.pem
        make good ca=good/ca.pem,$pair; make foreign ca=own/ca.pem,$pair; make system $pair
        make unchecked skip-tls-verify=true,$pair; make plain skip-tls-verify=false; cp good/* .docker";
    engine.inside(contexts).exits(0);
    let (host, untrusted) = ("DOCKER_HOST=tcp://localhost:2376", Some("the ca.pem that signed"));
    let checked = format!("{host} DOCKER_TLS_VERIFY=1");
    for (variables, refusal) in [
        ("DOCKER_TLS_VERIFY=0", None),
        (&format!("{checked} DOCKER_CERT_PATH=good"), None),
        (&format!("{checked} DOCKER_CERT_PATH=foreign"), untrusted),
        (&format!("{checked} DOCKER_CERT_PATH=foreign SSL_CERT_FILE=good/ca.pem"), untrusted),
        (&format!("{checked} DOCKER_CERT_PATH=foreign DOCKER_TLS=1"), untrusted),
        (&format!("{checked} DOCKER_CERT_PATH=nameless"), Some("put a cert.pem and a key.pem")),
        ("DOCKER_HOST=127.0.0.1:2376 DOCKER_TLS_VERIFY=1", Some("a name that its certificate has")),
        (&format!("{host} DOCKER_TLS=1 DOCKER_CERT_PATH=foreign"), None),
        (host, Some("set DOCKER_TLS_VERIFY=1")),
        ("DOCKER_HOST=unix:// DOCKER_TLS_VERIFY=1", None),
        ("DOCKER_CONTEXT=good", None),
        ("DOCKER_CONTEXT=unchecked", None),
        ("DOCKER_CONTEXT=foreign DOCKER_TLS=1", untrusted),
        ("DOCKER_CONTEXT=system", untrusted),
        ("DOCKER_CONTEXT=system SSL_CERT_FILE=good/ca.pem", None),
        ("DOCKER_CONTEXT=plain", Some("give the context its")),
    ] {
        agree(&engine, variables, refusal);
    }
    engine.inside(&format!("{host} labctl down")).exits(3);
    a_lab_works(&engine, &checked);
}

pub fn an_engine_may_have_signed_its_own_certificate() {
    let files = "--tlscacert own/ca.pem --tlscert own/ca.pem --tlskey own.key";
    let words = &format!("docker --host 127.0.0.1:2376 --tlsverify=false {files}");
    let engine = PrivateEngine::start(user_with_certificates(), words);
    agree(&engine, "DOCKER_TLS_VERIFY=1 DOCKER_CERT_PATH=own", None);
    agree(&engine, "DOCKER_TLS_VERIFY=1 DOCKER_CERT_PATH=good", Some("invalid peer certificate"));
    let by_address = "DOCKER_HOST=127.0.0.1:2376 DOCKER_TLS_VERIFY=1 DOCKER_CERT_PATH=own";
    agree(&engine, by_address, Some("not valid for name"));
}

/// ssh reads its settings from the real home, so a script of its name gives it others. The server
/// needs an account for its unprivileged half, which only the Engine's mounts have.
const SSH: &str = r#"set -e; mkdir bin /run/sshd
    for key in host_key user_key; do ssh-keygen -q -t ed25519 -N '' -f $key; done
    echo "[localhost]:2222 $(cat host_key.pub)" >known_hosts
    printf '#!/bin/sh\nexec %s -F none -i %s -o IdentitiesOnly=yes -o UserKnownHostsFile=%s "$@"\n' \
        $(which ssh) $PWD/user_key $PWD/known_hosts >bin/ssh; chmod +x bin/ssh
    printf '%s\n' "root:*:0:0::$PWD:/bin/sh" sshd:*:65534:65534::/:/bin/false >passwd
    mount --bind passwd /etc/passwd
    printf '%s\n' 'ListenAddress 127.0.0.1:2222' "HostKey $PWD/host_key" 'StrictModes no' \
        "AuthorizedKeysFile $PWD/user_key.pub" "SetEnv PATH=$(dirname $(which docker))" >sshd_config"#;

pub fn plain_tcp_and_ssh_reach_it() {
    let engine = PrivateEngine::start(Student::new(), "docker --host 127.0.0.1:2375 --tls=false");
    for host in ["", "tcp://localhost", "localhost", "tcp://", "127.0.0.1:2375"] {
        agree(&engine, &format!("DOCKER_HOST={host}"), None);
    }
    let damaged = "mkdir -p .docker; echo '{' >.docker/config.json;";
    agree(&engine, damaged, None);
    engine.inside("labctl ls && rm -r .docker").exits(0).warns("no context is taken from");
    engine.inside(SSH).exits(0);
    let debian = repo("target/engines/debian");
    let sshd =
        format!("LD_LIBRARY_PATH=$(echo '{debian}'/usr/lib/*-linux-gnu) '{debian}/usr/sbin/sshd'");
    let mut sshd = engine.command_inside(&format!("{sshd} -D -f sshd_config"));
    let _sshd = Process::start(sshd.stdin(Stdio::null()));
    eventually("sshd listens", || engine.inside("ss -ltn").stdout.find(":2222"));

    let over = |rest: &str| format!("PATH=$PWD/bin:$PATH DOCKER_HOST=ssh://{rest}");
    let socket = engine.user.0.path("engine/socket");
    for (rest, refusal) in [
        ("root@localhost:2222", None),
        (&format!("localhost:2222{socket}"), None),
        ("localhost:2222/run/none", Some("/run/none")),
        (
            "stranger@localhost:2222",
            Some("make `ssh -l stranger -p 2222 localhost docker version` work"),
        ),
        ("localhost:2223", Some("Connection refused")),
    ] {
        agree(&engine, &over(rest), refusal);
    }
    let unknown = format!("{} labctl down", over("127.0.0.1:2222"));
    engine.inside(&unknown).exits(3).warns("Host key verification failed");
    a_lab_works(&engine, &over("root@localhost:2222"));
    eventually("no ssh is left", || {
        engine.inside("pgrep --exact ssh").stdout.is_empty().then_some(())
    });
}
