//! The user's own programs, on nodes that are namespaces.

use std::path::Path;
use std::process::Stdio;

use crate::Process;
use crate::docker::SMALL;
use crate::support::*;
use crate::user::User;

const GROUP: &str = "225.7.7.7";

fn small_with(laptop: &str, steps: &str) -> String {
    SMALL.replace("[source, laptop]\nd", &format!("{{source: , laptop: {laptop}}}\nd")) + steps
}

fn tour() -> User {
    let user = User::new();
    user.types("labctl new tour && labctl up tour.yaml").exits(0);
    user
}

/// Its output goes to the file HOST.out.
pub fn start_on(user: &User, host: &str, program: &str) -> Process {
    let mut command = user.command(&format!("exec labctl exec {host} {program} >{host}.out"));
    Process::start(command.stdin(Stdio::null()).stderr(Stdio::null()))
}

fn start_member(user: &User, (host, router): (&str, &str), group: &str, program: &str) -> Process {
    let member = start_on(user, host, program);
    eventually("the router hears the program's join", || {
        user.types(&format!("labctl show {router} groups")).stdout.find(group)
    });
    member
}

pub fn a_file_starts_none_unless_it_is_allowed_to() {
    let user = User::new();
    let step = "    - exec: {node: source, run: touch by-step}\n";
    user.folder().write("both.yaml", small_with("{command: touch by-node}", step));
    user.folder().write("lab.yaml", small_with("", step));
    user.folder().write("image.yaml", small_with("{image: player}", ""));
    let has_run = || ["by-node", "by-step"].map(|it| Path::new(&user.folder().path(it)).exists());

    let refused = |line| user.types(line).exits(2).warns("--allow-programs");
    refused("labctl test both.yaml")
        .warns("on laptop: touch by-node")
        .warns("source: touch by-step");
    refused("labctl up both.yaml").warns("touch by-node");
    refused("labctl test both.yaml --runtime sim");
    user.types("labctl test image.yaml --allow-programs").exits(2).warns("use Docker");
    assert!(user.has_nothing());
    user.types("labctl up").exits(0);
    refused("labctl run lab.yaml").warns("touch by-step");
    assert_eq!(has_run(), [false, false]);

    user.types("labctl test both.yaml --allow-programs").exits(0);
    assert_eq!(has_run(), [true, true]);
}

pub fn a_program_is_the_users_and_knows_the_lab() {
    let user = User::new();
    let program = "{command: 'echo on $LAB_INTERFACES; exec sleep 600'}";
    user.folder().write("lab.yaml", small_with(program, ""));
    user.types("labctl up --allow-programs").exits(0);
    eventually("it logs", || {
        user.types("labctl logs laptop").stdout.find("on lab0,lan,10.1.2.2/24")
    });
    user.types("labctl exec laptop hostname").exits(0).prints("laptop");
    user.types("labctl exec laptop getent hosts source").exits(0).prints("10.1.0.2");
    assert_eq!(user.types("labctl exec r1 id -u").stdout, user.types("id -u").stdout);
    user.types("echo through | labctl exec source sh -c 'cat; exit 7'").exits(7).prints("through");
    user.types("labctl exec source no-such-program").exits(127).warns("cannot run no-such-program");

    user.folder().write("steps.yaml", "- exec: {node: r1, run: 'echo why; false'}");
    user.types("labctl run steps.yaml --allow-programs").exits(1).prints("why");
    user.folder().write("failing.yaml", small_with("{command: 'echo last words; exit 5'}", ""));
    let ran = user.types("labctl test failing.yaml --allow-programs").exits(3);
    ran.warns("the program of laptop exited with 5").warns("last words");
}

pub fn iperf_crosses_the_tour() {
    iperf_crosses(&tour(), ("dense-host", "d1"), GROUP, "");
}

/// From `source` to a host behind a router. Both ends are given the `options`.
pub fn iperf_crosses(user: &User, member: (&str, &str), group: &str, options: &str) {
    let server =
        format!("iperf --server --udp {options} --bind {group} --time 120 --reportstyle C");
    let _server = start_member(user, member, group, &server);
    user.types(&format!(
        "labctl exec source iperf --client {group} --udp {options} --ttl 16 -b 1M -n 294000"
    ))
    .exits(0);
    let report = eventually("iperf reports", || {
        let text = std::fs::read_to_string(user.folder().path(&format!("{}.out", member.0)));
        text.ok().filter(|text| text.ends_with('\n'))
    });
    let fields: Vec<_> = report.lines().next().expect("a line").split(',').collect();
    let (bytes, lost) = (fields[7].parse::<u32>().expect("a number"), fields[10]);
    assert!(bytes >= 294_000 && lost == "0", "{report}");
}

pub fn ffprobe_decodes_the_video_that_ffmpeg_sends_across_the_tour() {
    let user = tour();
    let probe = format!(
        "ffprobe -probesize 20000 -read_intervals %+#30 -show_entries frame=width,height -of csv udp://{GROUP}:5004"
    );
    let mut members = [("sparse-host", "s2"), ("stub-host", "c2")]
        .map(|it| (it.0, start_member(&user, it, GROUP, &probe)));
    let mut sender = user.command(&format!(
        "exec labctl exec source ffmpeg -v error -re -f lavfi -i testsrc=size=160x120:rate=25 -t 90 \
         -g 5 -f mpegts 'udp://{GROUP}:5004?ttl=16&pkt_size=1316'"
    ));
    let _sender = Process::start(sender.stdin(Stdio::null()).stderr(Stdio::null()));
    for (host, member) in &mut members {
        assert!(eventually("ffprobe ends", || member.0.try_wait().expect("a child")).success());
        let frames = std::fs::read_to_string(user.folder().path(&format!("{host}.out")));
        let frames = frames.expect("its output");
        assert!(frames.matches("frame,160,120").count() >= 20, "{host}: {frames}");
    }
}

pub fn the_lesson_on_video_says_what_is_seen() {
    let user = User::new();
    lesson::follow(lesson::ON_VIDEO, |line| user.types(line));
}
