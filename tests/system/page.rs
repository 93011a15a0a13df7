//! The lab's page and the report, in a real browser.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use rustix::process::Signal;
use serde_json::json;

use crate::Process;
use crate::browser::{Browser, key};
use crate::docker::Lab;
use crate::support::*;

const TRIANGLE: &str = "
routers: [a, b, c]
hosts: [source, laptop]
domains:
  lab: {protocol: pim-dm, networks: {studio: [a, source], ab: [a, b], bc: [b, c], ac: [a, c], lan: [c, laptop]}}
";

/// `labctl ui`, and the address that it prints.
fn serve(mut ui: Command) -> (Process, String) {
    let (mut ui, mut url) = (Process::start(ui.stdout(Stdio::piped())), String::new());
    BufReader::new(ui.0.stdout.as_mut().expect("a pipe")).read_line(&mut url).expect("an address");
    (ui, url.trim().into())
}

fn simulated() -> (Student, Process, String) {
    let student = Student::new();
    student.0.write("lab.yaml", TRIANGLE);
    student.types("labctl up --runtime sim").exits(0);
    let (ui, url) = serve(student.command("labctl ui"));
    (student, ui, url)
}

impl Browser {
    fn choose(&self, kind_and_name: &str) {
        let selector = format!("[aria-label='{kind_and_name}'], [aria-label^='{kind_and_name},']");
        eventually("the lab is drawn", || {
            self.value_of(&format!("document.querySelector(\"{selector}\") !== null"))
                .as_bool()?
                .then_some(())
        });
        self.click(&selector);
    }

    /// The networks at the ends of the edges that have a mark.
    #[track_caller]
    fn marks(&self, mark: &str, networks: &[&str]) {
        let names = format!(
            "[...new Set([...document.querySelectorAll('#picture .edge.{mark}')]
                .map(edge => document.querySelector(`#v${{edge.id.split('-')[1]}} title`).textContent))].sort()"
        );
        eventually(&format!("{networks:?} are {mark}"), || {
            (self.value_of(&names) == json!(networks)).then_some(())
        });
    }

    fn tab_to(&self, selector: &str) {
        let is_there = format!("document.activeElement.matches(\"{selector}\")");
        let found = (0..80).any(|_| {
            self.press(key::TAB);
            self.value_of(&is_there) == true
        });
        assert!(found, "Tab does not lead to {selector}");
    }

    fn seconds(&self) -> f64 {
        self.value_of("Number(document.getElementById('time').max)").as_f64().expect("a time")
    }
}

fn join_and_cut(browser: &Browser) {
    browser.choose("host source");
    browser.click("#send");
    browser.marks("pruned", &["ab", "ac", "bc"]);
    browser.marks("lit", &["studio"]);
    browser.choose("host laptop");
    browser.click("#join");
    browser.marks("lit", &["ac", "lan", "studio"]);
    browser.shows("#entries", "pim-dm graft");
    for (filter, lit) in
        [("except source", &["studio"][..]), ("from source", &["ac", "lan", "studio"])]
    {
        browser.click(&format!("#filter option[value='{filter}']"));
        browser.click("#join");
        browser.marks("lit", lit);
    }
    browser.choose("network ac");
    browser.click("#cut");
    browser.marks("lit", &["ab", "bc", "lan", "studio"]);
    browser.marks("cut", &["ac"]);
    browser.choose("router c");
    browser.shows("#account", "a member");
    browser.shows("#components", "pim-dm");
    browser.shows("#cache", "225.1.1.1");
    browser.click("#crash");
    browser.choose("host laptop");
    browser.click("#why");
    browser.shows("#answer", "c has crashed");
}

pub fn a_click_joins_a_host_and_a_cut_moves_the_tree() {
    let (_student, _ui, url) = simulated();
    join_and_cut(&Browser::open(&url));
}

pub fn it_drives_a_lab_on_docker_too() {
    drives_real_nodes("docker");
}

pub fn it_drives_a_lab_in_namespaces_too() {
    drives_real_nodes("netns");
}

fn drives_real_nodes(runtime: &str) {
    let scratch = Scratch::new();
    let lab = Lab::up_on(runtime, &format!("page-{runtime}"), &scratch.write("lab.yaml", TRIANGLE));
    let (_ui, url) = serve(lab.command("ui"));
    let browser = Browser::open(&url);
    join_and_cut(&browser);
    assert_eq!(browser.value_of("document.getElementById('clock').hidden"), true);
}

/// The request reaches the lab, but the page is told that it failed.
const LOSE_THE_FIRST_STEPS_ANSWER: &str = "(send => {
    Object.assign(window, { steps: 0, looksSince: 0 });
    window.fetch = async (url, options) => {
        const [request, response] = [JSON.parse(options.body), await send(url, options)];
        if ('step' in request && ++steps === 1) throw new TypeError('lost');
        if ('history' in request && steps === 2) looksSince++;
        return response;
    };
})(fetch.bind(window))";

pub fn it_pauses_steps_and_scrubs_by_keyboard() {
    let (student, ui, url) = simulated();
    student.types("labctl send source 225.1.1.1").exits(0);
    let browser = Browser::open(&url);
    browser.marks("lit", &["studio"]);
    browser.tab_to("[aria-label^='host laptop']");
    browser.press(key::ENTER);
    browser.tab_to("#join");
    browser.press(key::ENTER);
    browser.marks("lit", &["ac", "lan", "studio"]);

    browser.tab_to("#pause");
    browser.press(key::ENTER);
    browser.shows("#pause", "Resume");
    let paused_at = browser.seconds();
    browser.value_of(LOSE_THE_FIRST_STEPS_ANSWER);
    browser.tab_to("#step");
    browser.press(key::ENTER);
    eventually("the page has asked again, and looked since", || {
        (browser.value_of("steps === 2 && looksSince > 2") == true).then_some(())
    });
    let after = browser.seconds();
    assert!((after - paused_at - 0.1).abs() < 0.002, "{paused_at} to {after}");

    let view = || browser.value_of("document.querySelector('.lab').getAttribute('viewBox')");
    let whole = view();
    browser.tab_to("#picture");
    for key in ['+', key::RIGHT] {
        let before = view();
        browser.press(key);
        assert_ne!(view(), before);
    }
    browser.press('0');
    assert_eq!(view(), whole);

    browser.tab_to("#time");
    browser.press(key::HOME);
    eventually("the join is still to come", || {
        (!browser.text("#entries").contains("join laptop")).then_some(())
    });
    assert_eq!(browser.value_of("document.querySelectorAll('.receiving').length"), 0);
    browser.press(key::END);
    browser.marks("lit", &["ac", "lan", "studio"]);

    // The lab runs again once the page has gone: only then does `why` watch the stream.
    assert_eq!(ui.end_with(Signal::INT), Some(0));
    student.types("labctl why laptop 225.1.1.1 --from source").exits(0).prints("Seen just now");
}

pub fn markup_stays_text_in_a_report_that_replays_offline() {
    const MARKUP: &str = "</script><img src=x onerror='document.title=1'><b>&amp;";
    let student = Student::new();
    let lab = format!(
        "{TRIANGLE}description: \"{MARKUP}\"
scenarios:
  good: [{{wait: 1s}}]
  \"{MARKUP}\":
    - send: {{host: source, group: 225.1.1.1}}
    - wait: 3s
    - join: {{host: laptop, group: 225.1.1.1}}
    - expect-flow: {{from: source, group: 225.1.1.1, reaches: [], within: 3s}}"
    );
    student.0.write("<i>.yaml", lab);
    student.types("labctl test '<i>.yaml' --runtime sim --html out/report.html").exits(1);
    let browser = Browser::open(&format!("file://{}", student.0.path("out/report.html")));
    let is_clean = || {
        assert_eq!(browser.text("#description"), MARKUP);
        assert_eq!(browser.value_of("document.querySelectorAll('img, b, i').length"), 0);
    };
    is_clean();
    browser.shows("#verdicts", &format!("1 passed, 1 failed✓ PASS  good✗ FAIL  {MARKUP}"));
    browser.shows("#failure", "<i>.yaml:");
    browser.marks("lit", &["ac", "lan", "studio"]);
    browser.choose("router c");
    browser.shows("#cache", "lan");
    browser.click("#play");
    browser.marks("lit", &["studio"]);
    assert_eq!(browser.value_of("performance.getEntriesByType('resource').length"), 0);

    student.types("labctl up '<i>.yaml' --runtime sim").exits(0);
    let (_ui, url) = serve(student.command("labctl ui"));
    browser.go(&url);
    is_clean();
    // A node's name cannot be markup in the first place.
    student.0.write("bad.yaml", TRIANGLE.replace("laptop", "\"<b>\""));
    student.types("labctl graph bad.yaml").exits(2);
}

/// Five domains of ten routers, each a ring with a LAN on every other router.
fn fifty_routers() -> String {
    let mut text = String::from("domains:\n");
    for (domain, protocol) in ["dvmrp", "mospf", "pim-dm", "pim-sm", "cbt"].into_iter().enumerate()
    {
        let (first, parent) = (domain * 10, if domain > 0 { "    parent: d0\n" } else { "" });
        text += &format!("  d{domain}:\n    protocol: {protocol}\n{parent}    networks:\n");
        for n in first..first + 10 {
            text += &format!("      n{n}: [r{n}, r{}]\n", first + (n + 1) % 10);
            text.extend((n % 2 == 1).then(|| format!("      lan{n}: [r{n}, h{n}]\n")));
        }
        text.extend(
            (domain > 0).then(|| format!("      up{domain}: [r{}, r{first}]\n", domain * 2)),
        );
    }
    let list = |prefix: &str, start, step| {
        (start..50).step_by(step).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ")
    };
    format!("{text}routers: [{}]\nhosts: [{}]\n", list("r", 0, 1), list("h", 1, 2))
}

pub fn no_label_or_domain_lies_over_another() {
    const OVERLAPS: &str = "['text', '.vertex rect', '.domain rect', '.system rect'].flatMap(kind => {
        const all = [...document.querySelectorAll(kind)].map(it => [it, it.getBoundingClientRect()]).filter(([, box]) => box.width > 0);
        const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        return all.flatMap(([one, a], index) => all.slice(index + 1).filter(([, b]) => meet(a, b))
            .map(([other]) => `${one.parentNode.textContent} and ${other.parentNode.textContent}`));
    })";
    let (scratch, browser) = (Scratch::new(), Browser::open("about:blank"));
    let named =
        ["tour", "mospf-figure-1", "mbone"].map(|it| repo(&format!("topologies/{it}.yaml")));
    let named = named.into_iter().chain([repo("tests/labs/sim/systems-exits.yaml")]);
    for (index, file) in named.chain([scratch.write("fifty.yaml", fifty_routers())]).enumerate() {
        let svg = scratch.path(&format!("{index}.svg"));
        labctl(&["graph", &file, "-o", &svg]).exits(0);
        browser.go(&format!("file://{svg}"));
        assert!(
            browser.value_of("document.querySelectorAll('.vertex').length").as_u64() > Some(20)
        );
        assert_eq!(browser.value_of(OVERLAPS), json!([]), "{file}");
    }
}

pub fn only_its_own_address_and_token_are_served() {
    let (student, _ui, url) = simulated();
    let (host, token) = url.trim_start_matches("http://").split_once("/?").expect("a token");
    let status = |start: &str, headers: &str, body: &str| {
        let mut stream = std::net::TcpStream::connect(host).expect("the server");
        let head = format!(
            "{start} HTTP/1.1\r\n{headers}\r\nConnection: close\r\nContent-Type: application/json"
        );
        write!(stream, "{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len())
            .expect("a request");
        let mut answer = [0; 12];
        stream.read_exact(&mut answer).expect("an answer");
        String::from_utf8_lossy(&answer[9..]).into_owned()
    };
    let (own, post, crash) =
        (format!("Host: {host}"), format!("POST /lab?{token}"), r#"{"act": {"crash": "a"}}"#);
    assert!(host.starts_with("127.0.0.1:"));
    assert_eq!(status(&format!("GET /?{token}"), &own, ""), "200");
    let refused = [
        status("GET /", &own, ""),
        status("POST /lab", &own, crash),
        status(&format!("{post}0"), &own, crash),
        status(&post, &own.replace("127.0.0.1", "example.com"), crash),
        status(&post, &format!("{own}\r\nOrigin: http://example.com"), crash),
        status(&post, &format!("{own}\r\nOrigin: null"), crash),
    ];
    assert_eq!(refused, ["403"; 6]);
    assert_eq!(status(&post, &own, r#"{"act": {"exec": {"node": "a", "run": "id"}}}"#), "400");
    assert!(!student.types("labctl status").exits(0).stdout.contains("crashed"));
    assert_eq!(status(&post, &format!("{own}\r\nOrigin: http://{host}"), crash), "200");
    student.types("labctl status").prints("crashed");
}
