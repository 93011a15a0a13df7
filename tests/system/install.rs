//! The two ways to get the programs, and what editors and shells are given.

use std::process::Command;

use crate::support::*;

/// A lab in the less usual spellings that labctl takes.
const LAX: &str = "
name:
routers: [r1, {r2: {multicast: 'Yes'}}]
hosts: h
domains:
  lab: {protocol: PIM_sm, bsr: r1, scope: , networks: {lan: {attach: [r1, r2, h], mtu: '900'}}}
scenarios:
  one: [{cut: {network: lan, node: [r1, h]}}, {restore: lan}, {wait: 0}]
";

fn shell(folder: &Scratch, script: &str) -> Ran {
    run(Command::new("bash").args(["-ec", script]).current_dir(folder.path("")))
}

/// `bin` holds both programs, and they need no other file.
fn runs_the_tour(bin: &str) {
    let script = format!(
        "PATH={bin}; router --version; labctl new tour; labctl test tour.yaml --runtime sim"
    );
    shell(&Scratch::new(), &script).exits(0).prints("router 0.").prints(" passed, 0 failed");
}

/// The repository is made of the working tree, so that what is not committed yet is tested too.
/// It compiles every crate, so it does so without optimizing.
pub fn cargo_install_from_git_gives_both_programs() {
    let (scratch, project) = (Scratch::new(), repo(""));
    let script = format!(
        "mkdir source; git -C {project} ls-files -z --cached --others --exclude-standard |
            tar -C {project} --null --ignore-failed-read -T - -c | tar -C source -x
        git -C source init -q; git -C source add -A
        git -C source -c user.name=test -c user.email=test@example.com commit -qm all
        export CARGO_PROFILE_DEV_OPT_LEVEL=0
        {} install --debug --locked --git file://$PWD/source --root root --target-dir build labctl",
        env!("CARGO")
    );
    shell(&scratch, &script).exits(0);
    runs_the_tour(&scratch.path("root/bin"));
}

pub fn the_release_archive_has_both_programs() {
    let (scratch, binaries) = (Scratch::new(), LABCTL.trim_end_matches("labctl"));
    let script = format!(
        "archive=$(BINARIES={binaries} {} .); sha256sum -c *.sha256; tar -xzf $archive --strip-components 1",
        repo("scripts/release")
    );
    shell(&scratch, &script).exits(0);
    runs_the_tour(&scratch.path(""));
}

pub fn a_validator_accepts_every_lab_and_refuses_a_misspelled_key() {
    let scratch = Scratch::new();
    let schema = scratch.write("schema.json", labctl(&["schema"]).exits(0).stdout);
    let script = "import json, sys, jsonschema, yaml
schema = json.load(open(sys.argv[1]))
for file in sys.argv[2:]: jsonschema.validate(yaml.safe_load(open(file)), schema)";
    let validate = |files: &[String]| {
        run(Command::new("/usr/bin/python3").args(["-c", script, &schema]).args(files))
    };
    validate(&passing_labs()).exits(0);
    let lax = scratch.write("lax.yaml", LAX);
    labctl(&["check", &lax]).exits(0);
    validate(&[lax]).exits(0);
    let wrong = crate::docker::SMALL.replace("reaches", "raeches");
    validate(&[scratch.write("wrong.yaml", wrong)]).exits(1).warns("raeches");
}

pub fn bash_completes_a_verb_and_a_flag() {
    let script = format!(
        "source <({LABCTL} completions bash); set +e
        COMP_WORDS=(labctl test --jun); COMP_CWORD=2; _labctl labctl --jun test; echo $COMPREPLY
        COMP_WORDS=(labctl expl); COMP_CWORD=1; _labctl labctl expl labctl; echo $COMPREPLY"
    );
    shell(&Scratch::new(), &script).exits(0).prints("--junit\nexplore\n");
}

pub fn a_bar_is_drawn_on_a_terminal_unless_no_color_is_set() {
    let on_terminal = |no_color: &str| {
        let line = format!(
            "stty cols 80 rows 24; {LABCTL} test {} --runtime sim",
            repo("topologies/tour.yaml")
        );
        let mut script = Command::new("script");
        script.args(["-qec", &line, "/dev/null"]).env("TERM", "xterm").env("NO_COLOR", no_color);
        run(&mut script).exits(0).prints("0 failed").stdout.contains('\u{1b}')
    };
    assert_eq!([on_terminal(""), on_terminal("1")], [true, false]);
}

pub fn graphviz_reads_a_graph() {
    let script =
        format!("{LABCTL} graph {} -o lab.dot; dot -Tplain lab.dot", repo("topologies/tour.yaml"));
    let plain = shell(&Scratch::new(), &script).exits(0).prints("\"s1 (RP)\"").stdout;
    assert_eq!(["\nnode ", "\nedge "].map(|it| plain.matches(it).count()), [31, 31]);
}
