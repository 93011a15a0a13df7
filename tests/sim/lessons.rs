//! The lessons' commands run, and print what the pages say they will.

use crate::support::*;

/// They mostly wait, so they run side by side.
#[test]
fn every_page_says_what_is_seen() {
    let index = std::fs::read_to_string(repo("docs/lessons/README.md")).unwrap();
    std::thread::scope(|scope| {
        for file in files_in(repo("docs/lessons")).iter().filter(|it| !it.ends_with("README.md")) {
            let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
            assert!(index.contains(&format!("({name}.md)")), "{name}");
            if name == lesson::ON_VIDEO {
                continue;
            }
            let student = Student::new();
            std::thread::Builder::new()
                .name(name.clone())
                .spawn_scoped(scope, move || lesson::follow(&name, |line| student.types(line)))
                .unwrap();
        }
    });
}

#[test]
fn the_marks_pass_a_repair_and_fail_a_shortcut() {
    let labs = [
        ("repair-1", "s/threshold: 64/threshold: 16/", "s/threshold: 64//"),
        (
            "repair-2",
            "s/old-east: .*/old-east: {attach: [old, east], cost: 20}/",
            "s/{multicast: false}//",
        ),
        (
            "repair-3",
            "s|224.0.0.0/4|239.0.0.0/8|; s/rp: .*/rp: center/",
            "/scope:/d; s/rp: .*/rp: center/",
        ),
        (
            "repair-4",
            "s/, carries: unicast//; s/preference: 200/preference: 50/; /65002/{n;d}",
            "s/, carries: unicast//; s/preference: 200/preference: 50/; /transit:/d",
        ),
    ];
    let student = Student::new();
    for (name, repair, shortcut) in labs {
        student.types(&format!("labctl new {name}")).exits(0).prints("--scenarios");
        let grade = |edit| {
            student.types(&format!("sed '{edit}' {name}.yaml >answer.yaml; labctl test answer.yaml --scenarios {name}.marks.yaml"))
        };
        grade(repair).exits(0).prints("2 passed");
        grade(shortcut).exits(1).prints("1 passed, 1 failed");
    }
}
