//! `--shard`, and the default of `--runtime`: what a CI job sets.

use serde_json::Value;

use crate::support::*;

fn scenarios(ran: Ran) -> Vec<String> {
    let report = ran.exits(0).json().remove(0);
    let name = |it: &Value| format!("{} {}", it["lab"], it["name"]);
    report["scenarios"].as_array().expect("a list").iter().map(name).collect()
}

#[test]
fn the_parts_of_a_test_are_disjoint_and_cover_it_in_any_order_of_files() {
    let [first, tour] = ["first", "tour"].map(|it| repo(&format!("topologies/{it}.yaml")));
    let test = |files: [&str; 2], more: &[&str]| {
        scenarios(labctl(&[&["test", "--runtime", "sim", "--json"], &files[..], more].concat()))
    };
    let all = test([&first, &tour], &[]);
    for count in [2, all.len() + 1] {
        let part = |index| {
            let files = if index % 2 == 0 { [&*first, &tour] } else { [&*tour, &first] };
            test(files, &["--shard", &format!("{index}/{count}")])
        };
        let parts: Vec<_> = (1..=count).map(part).collect();
        assert!(parts.iter().all(|part| part.len() <= all.len().div_ceil(count)));
        let (mut covered, mut all) = (parts.concat(), all.clone());
        covered.sort();
        all.sort();
        assert_eq!(covered, all);
    }
}

#[test]
fn a_part_of_explore_is_a_run_of_its_seeds() {
    let explore = |line: &str| {
        let words: Vec<_> = ["explore", "--json"].into_iter().chain(line.split(' ')).collect();
        labctl(&words).exits(0).json()
    };
    assert_eq!(explore("--seed 10 --seeds 7 --shard 3/3"), explore("--seed 14 --seeds 3"));
    labctl(&["explore", "--shard", "0/3"]).exits(2).warns("I from 1 to N");
}

#[test]
fn a_variable_gives_the_default_runtime() {
    let student = Student::new();
    student.types("labctl new").exits(0);
    student.types("LABCTL_RUNTIME=docker labctl test lab.yaml").exits(3).warns("no Docker Engine");
    student.types("LABCTL_RUNTIME=docker labctl test lab.yaml --runtime sim").exits(0);
    student.types("LABCTL_RUNTIME=docker labctl explore --seeds 1").exits(0);
    student.types("LABCTL_RUNTIME=nets labctl ls").exits(2).warns("LABCTL_RUNTIME is \"nets\"");
    student.types("labctl explore --runtime netns").exits(2).warns("runs in the simulator");
}

#[test]
fn each_index_of_the_kubernetes_job_explores_its_part() {
    let job = std::fs::read_to_string(repo("ci/kubernetes.yml")).unwrap();
    assert!(job.contains("completions: 100\n") && job.contains("PARTS, value: \"100\""));
    let script = job.split_once("- |\n").unwrap().1.split_once("resources:").unwrap().0;
    let student = Student::new();
    student.0.write("job", script.replace("/tmp/found", "found"));
    for (index, seeds) in ["1 seed,", "2 seeds,", "2 seeds,"].into_iter().enumerate() {
        let line = format!("SEEDS=5 PARTS=3 JOB_COMPLETION_INDEX={index} sh job");
        student.types(&line).exits(0).prints(seeds);
    }
}
