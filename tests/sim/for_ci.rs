//! What a CI job and a new user depend on: reports, folders, templates, limits.

use std::process::Command;

use crate::labs::simulate;
use crate::support::*;

const LAB: &str = "
routers: [r1]
hosts: [a, b]
domains: {lab: {protocol: pim_DM, networks: {left: [r1, a], right: [r1, b]}}}
scenarios:
  good: [{wait: 1s}]
  <b>&\"bad\":
    - send: {host: a, group: 225.1.1.1}
    - expect-flow: {from: a, group: 225.1.1.1, reaches: [b], within: 2s}
";

#[test]
fn a_folder_gives_one_junit_report_and_a_failure_shows_the_caches() {
    let scratch = Scratch::new();
    for name in ["b.yml", "a.yaml", ".hidden.yaml", "notes.txt"] {
        scratch.write(name, LAB);
    }
    let junit = scratch.path("out/junit.xml");
    let ran =
        simulate(&scratch.path(""), &["--junit", &junit]).exits(1).prints("2 passed, 2 failed");
    assert!(!(ran.stdout.clone() + &ran.stderr).contains('\u{1b}'));
    ran.prints("a.yaml:9").prints("The routers' caches:").prints("    r1      lab     left");
    let xml = std::fs::read_to_string(&junit).unwrap();
    for part in [
        r#"tests="4""#,
        r#"failures="2" errors="0""#,
        r#"<testsuite name="b""#,
        r#"<testcase name="&lt;b&gt;&amp;&quot;bad&quot;" classname="a""#,
        "b received 0 of the last 20 datagrams.",
    ] {
        assert!(xml.contains(part), "{part} in {xml}");
    }
}

fn names_in(folder: String) -> Vec<String> {
    let name = |path: &std::path::PathBuf| path.file_name().expect("a name").display().to_string();
    files_in(folder).iter().map(name).collect()
}

#[test]
fn captures_get_names_that_any_system_takes() {
    let scratch = Scratch::new();
    let long = "?".repeat(80);
    let text = format!(
        "routers: [r1]\nhosts: [a, b, c]
domains: {{d: {{protocol: dvmrp, networks: {{aux: [r1, a], lan: [r1, b], LAN: [r1, c]}}}}}}
scenarios: {{'what? a:b': &s [{{wait: 1s}}], Join: *s, join: *s, 'etc.': *s, '{long}': *s}}"
    );
    let (con, nul) = (scratch.write("con.yaml", &text), scratch.write("Nul.yaml", &text));
    simulate(&con, &[&nul, "--pcap", &scratch.path("out")]).exits(0);
    assert_eq!(names_in(scratch.path("out")), ["Nul_", "con_"]);
    assert_eq!(
        names_in(scratch.path("out/con_")),
        [&"%3F".repeat(33), "Join", "etc%2E", "join.2", "what%3F a%3Ab"]
    );
    assert_eq!(names_in(scratch.path("out/con_/Join")), ["LAN.2.pcap", "aux_.pcap", "lan.pcap"]);
}

#[test]
fn labs_of_one_name_stay_apart_in_every_report() {
    let scratch = Scratch::new();
    for student in ["ann", "bob"] {
        std::fs::create_dir(scratch.path(student)).unwrap();
        scratch.write(&format!("{student}/lab.yaml"), LAB);
    }
    scratch.write("named.yaml", format!("name: lab{LAB}"));
    scratch.write("other.yaml", LAB);
    let line = "test ann bob named.yaml ann other.yaml --runtime sim --scenario good --json \
        --junit junit.xml --html page.html --pcap out";
    let ran = run(Command::new(LABCTL).args(line.split(' ')).current_dir(scratch.path("")));
    let second = &ran.exits(0).json()[0]["scenarios"][1];
    assert_eq!((&second["lab"], &second["file"]), (&"lab".into(), &"bob/lab.yaml".into()));
    assert_eq!(names_in(scratch.path("out")), ["lab", "lab.2", "lab.3", "lab.4", "other"]);
    let [xml, html] =
        ["junit.xml", "page.html"].map(|name| std::fs::read_to_string(scratch.path(name)).unwrap());
    let files = ["ann/lab.yaml", "bob/lab.yaml", "named.yaml", "ann/lab.yaml, run 2"];
    for title in files.map(|file| format!("lab ({file})")).into_iter().chain(["other".into()]) {
        assert!(xml.contains(&format!(r#"<testsuite name="{title}" tests="1""#)), "{xml}");
        assert!(xml.contains(&format!(r#"classname="{title}""#)), "{xml}");
        assert!(html.contains(&format!(r#""name":"{title}""#)), "{title}");
    }
}

#[test]
fn new_lists_each_template_with_its_whole_description() {
    let rows = labctl(&["new", "--list", "--json"]).exits(0).json().remove(0);
    for row in rows.as_array().unwrap() {
        let text = labctl(&["new", row["template"].as_str().unwrap(), "-o", "-"]).exits(0).stdout;
        let file: serde_yaml::Value = serde_yaml::from_str(&text).unwrap();
        assert_eq!(row["description"], file["description"].as_str().unwrap().trim_end());
    }
    labctl(&["new", "--list"]).exits(0).prints("below it, and an IGMP-only stub.");
}

#[test]
fn a_run_that_cannot_be_made_is_an_error_in_the_report() {
    let scratch = Scratch::new();
    let junit = scratch.path("junit.xml");
    simulate(&scratch.path(""), &["--junit", &junit]).exits(2).warns("there is no .yaml file");
    assert!(
        std::fs::read_to_string(&junit).unwrap().contains(r#"<error message="error: there is no"#)
    );
    simulate(&scratch.write("lab.yaml", LAB), &["--junit", &scratch.path("")])
        .exits(2)
        .warns("cannot write");
}

#[test]
fn new_writes_each_topology_and_overwrites_nothing() {
    let scratch = Scratch::new();
    let new = |arguments: &[&str]| {
        run(Command::new(LABCTL).arg("new").args(arguments).current_dir(scratch.path("")))
    };
    let all = [files_in(repo("topologies")), files_in(repo("topologies/repair"))].concat();
    let files: Vec<_> = all
        .iter()
        .filter(|it| it.is_file() && !it.to_str().unwrap().ends_with(".marks.yaml"))
        .collect();
    assert_eq!(
        new(&["--list", "--json"]).exits(0).json()[0].as_array().unwrap().len(),
        files.len()
    );
    for file in files {
        new(&[file.file_stem().unwrap().to_str().unwrap()]).exits(0);
        let written = scratch.path(file.file_name().unwrap().to_str().unwrap());
        assert_eq!(std::fs::read(written).unwrap(), std::fs::read(file).unwrap());
    }
    new(&["tour"]).exits(2).warns("tour.yaml exists");
    new(&["tuor"]).exits(2).warns("did you mean \"tour\"?");
    new(&[]).exits(0).prints("lab.yaml");
}

#[test]
fn the_simulator_refuses_other_peoples_programs_and_says_why() {
    let scratch = Scratch::new();
    let image = scratch.write("a.yaml", LAB.replace("[a, b]", "{a: {image: mine}, b: }"));
    simulate(&image, &[]).exits(2).warns("has the image mine, which the simulator cannot run");
    labctl(&["explore", &image]).exits(2).warns("cannot run");
    let exec = scratch.write("b.yaml", LAB.replace("{wait: 1s}", "{exec: {node: a, run: date}}"));
    simulate(&exec, &[]).exits(2).warns("has an `exec` step").warns("b.yaml:6");
}

/// The socket takes the connection, and never answers.
#[test]
fn doctor_gives_up_on_a_silent_engine_and_names_the_cure() {
    let scratch = Scratch::new();
    let _engine = std::os::unix::net::UnixListener::bind(scratch.path("engine")).unwrap();
    run(Command::new(LABCTL)
        .arg("doctor")
        .env("DOCKER_HOST", format!("unix://{}", scratch.path("engine"))))
    .exits(3)
    .prints("FAIL  docker   it timed out")
    .prints("cure: start Docker");
}

#[test]
fn a_file_of_10_000_routers_is_read_and_one_over_a_limit_is_refused() {
    let scratch = Scratch::new();
    let routers: String = (0..10_000).map(|n| format!("  - r{n}\n")).collect();
    let links: String = (1..10_000).map(|n| format!("      n{n}: [r{}, r{n}]\n", n / 4)).collect();
    let text = format!(
        "routers:\n{routers}domains:\n  lab:\n    protocol: pim-sm\n    networks:\n{links}"
    );
    labctl(&["check", &scratch.write("lab.yaml", text)]).exits(0).prints("10000 routers");
    let huge = scratch.write("huge.yaml", "#".repeat((16 << 20) + 1));
    labctl(&["check", &huge]).exits(2).warns("larger than 16 MiB");
    for (from, to, words) in
        [("wait: 1s", "wait: 8days", "7 days"), ("225.1.1.1}", "225.1.1.1, rate: 1e9}", "20000")]
    {
        labctl(&["check", &scratch.write("lab.yaml", LAB.replacen(from, to, 1))])
            .exits(2)
            .warns(words);
    }
}

/// The reader lists a map's keys when it meets one that is like none of them.
#[test]
fn the_schema_has_the_keys_that_the_reader_knows() {
    let (scratch, schema) = (Scratch::new(), labctl(&["schema"]).exits(0).json().remove(0));
    let steps = &schema["definitions"]["step"]["properties"];
    let step = |name: &String| {
        (format!("/definitions/step/properties/{name}"), "wait: 1s", format!("{name}: {{KEY}}"))
    };
    let with_keys =
        steps.as_object().unwrap().iter().filter(|(_, it)| it["additionalProperties"] == false);
    let others = [
        ("", "routers:", "KEY\nrouters:"),
        ("/definitions/router", "[r1]", "{r1: {KEY}}"),
        ("/definitions/host", "[a, b]", "{a: {KEY}, b: }"),
        ("/definitions/domain", "protocol:", "KEY, protocol:"),
        ("/definitions/network", "[r1, a]", "{attach: [r1, a], KEY}"),
        ("/definitions/interface", "[r1, a]", "{attach: {r1: {KEY}, a: }}"),
        ("/definitions/area", "protocol:", "areas: {0: {KEY}}, protocol:"),
        ("/definitions/virtual-link", "protocol:", "virtual-links: [{KEY}], protocol:"),
        ("/definitions/tunnel", "protocol: pim_DM", "protocol: dvmrp, tunnels: {t: {KEY}}"),
        ("/definitions/step", "wait: 1s", "KEY"),
    ];
    let others = others.map(|(pointer, from, to)| (pointer.to_owned(), from, to.to_owned()));
    for (pointer, from, to) in with_keys.map(|(name, _)| step(name)).chain(others) {
        let text = LAB.replacen(from, &to.replace("KEY", "qqqqqqqq: 1"), 1);
        let errors = labctl(&["check", &scratch.write("lab.yaml", text)]).exits(2).stderr;
        let listed = errors.lines().find_map(|line| line.split_once("use one of: "));
        let mut known: Vec<_> =
            listed.unwrap_or_else(|| panic!("{errors}")).1.split(", ").collect();
        let mut described: Vec<_> =
            schema.pointer(&pointer).unwrap()["properties"].as_object().unwrap().keys().collect();
        known.sort();
        described.sort();
        assert_eq!(described, known, "{pointer}");
    }
}
