//! Other people's programs in a lab. Their images are made of the machine's Debian packages.

use std::process::{Command, Stdio};

use crate::docker::{Bystander, Lab, docker};
use crate::support::*;

/// Returns the image's name. `files` are written into its root.
pub fn image(name: &str, programs: &[&str], files: &[(&str, &str)]) -> (String, Bystander) {
    let (root, name) = (Scratch::new(), format!("labctl-test-{name}:{}", std::process::id()));
    files.iter().for_each(|(file, text)| _ = root.write(file, text));
    let script = r#"set -e; mkdir -p bin run tmp
        for program in "$@"; do cp -L "$(which "$program")" bin/; done
        ldd bin/* | grep -o '/[^ ]* (' | tr -d '(' | sort -u | xargs cp -L --parents -t .
        tar -c . | docker import - "$0""#;
    run(Command::new("sh").args(["-c", script, &name]).args(programs).current_dir(root.path("")))
        .exits(0);
    (name.clone(), Bystander(vec!["image".into(), "rm".into(), name]))
}

const HOSTS: &str = "
routers: [r1]
hosts:
  source: {image: IMAGE, command: sh}
  laptop: {image: IMAGE, command: iperf --server --udp --bind 225.7.7.7}
domains:
  lab: {protocol: pim-sm, networks: {studio: [r1, source], lan: [r1, laptop]}}
scenarios:
  own-and-labctls-traffic:
    - expect-state: {router: r1, table: groups, has: {interface: lan, group: 225.7.7.7}}
    - exec: {node: source, run: iperf --client 225.7.7.7 --udp --ttl 8 --num 14700, contains: Sent}
    - expect-cache: {router: r1, from: source, group: 225.7.7.7, oifs: [lan]}
    - exec: {node: laptop, run: echo $LAB_INTERFACES, contains: 'lab0,lan,10.1.1.2/24'}
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop]}
";

pub fn a_host_runs_its_own_image_and_takes_steps_and_exec() {
    let ((image, _remover), scratch) =
        (image("hosts", &["sh", "iperf", "cat", "sleep", "stty"], &[]), Scratch::new());
    let file = scratch.write("lab.yaml", HOSTS.replace("IMAGE", &image));
    let lab = Lab::named("images");
    labctl(&["test", &file, "--runtime", "docker", "--keep", "--name", &lab.0]).exits(0);
    lab.verb("logs laptop").exits(0).prints("Joining multicast");
    let format =
        "{{.HostConfig.Privileged}} {{len .HostConfig.Binds}} {{len .HostConfig.PortBindings}}";
    assert_eq!(
        docker(&["inspect", "--format", format, &format!("labctl-program.{}.laptop", lab.0)]),
        ["false", "0", "0"]
    );

    let exec = |words: &[&str]| {
        let mut command = Command::new(LABCTL);
        command.args(["exec", "--lab", &lab.0]).args(words);
        command
    };
    let input = std::fs::File::open(scratch.write("input", "typed")).expect("a file");
    run(exec(&["source", "sh", "-c", "cat; echo oh >&2; exit 7"]).stdin(input))
        .exits(7)
        .prints("typed")
        .warns("oh");
    run(&mut exec(&["r1", "sh"])).warns("give the node an `image`");
    let inner =
        r#"until [ "$(stty size)" = "31 97" ]; do sleep 0.05; done; [ -t 0 ] && echo terminal"#;
    let line = format!(
        "stty rows 31 cols 97; timeout --foreground 60 {LABCTL} exec --lab {} source sh -c '{inner}'",
        lab.0
    );
    let mut script = Command::new("script");
    run(script.args(["-qec", &line, "/dev/null"]).stdin(Stdio::null())).exits(0).prints("terminal");

    let step = |text: &str| {
        lab.verb(&format!(
            "run {}",
            scratch.write("step.yaml", format!("- exec: {{node: source, {text}}}"))
        ))
    };
    step("run: echo no; exit 3").exits(1).prints("It exited with 3.").prints("    no");
    step("run: [sh, -c, echo no], contains: yes").exits(1).prints("does not contain \"yes\"");
    step("run: sleep 60, within: 1s").exits(1).prints("still running after 1s");
    labctl(&["down", &lab.0]).exits(0);
    assert_eq!(lab.objects(), (0, 0));

    let test = |text: String| {
        labctl(&["test", &scratch.write("lab.yaml", text), "--runtime", "docker", "--name", &lab.0])
    };
    test(HOSTS.replace("IMAGE", &image).replace("command: sh", "command: echo farewell; exit 9"))
        .exits(3)
        .warns("the program of source exited with 9\nits log ends:\n  farewell");
    test(HOSTS.replace("IMAGE", "labctl-test-absent")).exits(3).warns("pull or build it first");
    assert_eq!(lab.objects(), (0, 0));
}

/// Without `multi`, only the first address of a name would show.
pub fn a_program_knows_the_labs_names_and_outlasts_a_restart_of_its_node() {
    let ((image, _remover), scratch) =
        (image("names", &["sh", "hostname", "getent", "cat"], &[]), Scratch::new());
    let text = format!(
        "routers: {{edge: {{image: '{image}', command: sh}}}}
hosts: {{laptop: {{image: '{image}', command: sh}}, café: {{image: '{image}', command: sh}}}}
domains: {{lab: {{protocol: dvmrp, networks: {{studio: [edge, café], lan: [edge, laptop]}}}}}}"
    );
    let lab = Lab::up("names", &scratch.write("lab.yaml", text));
    let exec = |node: &str, line: &str| {
        let line = format!("export RESOLV_MULTI=on; {line}");
        labctl(&["exec", "--lab", &lab.0, node, "sh", "-c", &line]).exits(0)
    };
    let words =
        |node, line| exec(node, line).stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    let names = "hostname; hostname -i; getent hosts edge";
    assert_eq!(words("laptop", names), "laptop 10.1.1.2 10.1.1.1 edge");
    assert_eq!(words("café", "hostname -i; getent hosts edge"), "10.1.0.2 10.1.0.1 edge");
    assert_eq!(words("edge", "getent hosts laptop"), "10.1.1.2 laptop");
    exec("laptop", "cat /proc/self/status").prints("CapBnd:\t00000000a00425fb");
    exec("edge", "cat /proc/self/status").prints("CapBnd:\t00000000a00435fb");

    docker(&["restart", &lab.container("laptop")]);
    lab.verb("status").exits(0).prints("program-cut-off").warns("laptop was restarted");
    exec("laptop", "cat /proc/net/dev").prints("lab0:").warns("its program is restarted too");
    assert_eq!(words("laptop", names), "laptop 10.1.1.2 10.1.1.1 edge");
    assert!(!lab.verb("status").exits(0).stdout.contains("program-"));
}

const BIRD: &str = "protocol device { }
protocol kernel { ipv4 { export all; }; }
protocol ospf v2 { area 0 { interface \"lab*\" { hello 1; dead 4; wait 2; retransmit 2; }; }; }
";

/// Unicast and a DVMRP tunnel both have to cross BIRD.
pub fn bird_is_a_unicast_router_between_two_of_ours() {
    let ((image, _remover), scratch) =
        (image("bird", &["bird", "birdc"], &[("bird.conf", BIRD)]), Scratch::new());
    let lab = format!(
        "
routers: {{west: , east: , middle: {{image: '{image}', command: bird -f -c /bird.conf -s /run/bird}}}}
hosts: [source, laptop]
domains:
  lab:
    protocol: dvmrp
    tunnels: {{across: [west, east]}}
    networks: {{left: [west, middle], right: [east, middle], studio: [west, source], lan: [east, laptop]}}
scenarios:
  across:
    - expect-ping: {{from: source, to: [laptop, middle], within: 60s}}
    - exec: {{node: middle, run: birdc -s /run/bird show ospf neighbors, contains: Full}}
    - join: {{host: laptop, group: &g 225.1.1.1}}
    - send: {{host: source, group: *g}}
    - expect-flow: &flows {{from: source, group: *g, reaches: [laptop], over: [studio, left, right, lan], within: 60s}}
    - crash: middle
    - expect-flow: {{from: source, group: *g, reaches: []}}
    - restart: middle
    - expect-flow: *flows
"
    );
    crate::labs::passes_on_docker(&scratch.write("bird.yaml", lab));
}
