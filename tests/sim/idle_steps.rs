//! Steps that find nothing to do.

use crate::support::*;

#[test]
fn each_succeeds_with_a_note_and_the_same_step_has_none_when_it_acts() {
    let student = Student::new();
    let lab = "
routers: [r1]
hosts: [source, laptop]
domains: {lab: {protocol: dvmrp, networks: {studio: [r1, source], lan: [r1, laptop]}}}
";
    student.0.write("lab.yaml", lab);
    let verb = |line: &str| student.types(&format!("labctl {line}")).exits(0);
    verb("up");
    for (before, step, note) in [
        ("send source 225.1.1.1", "stop source 225.1.1.1", "source was not sending to 225.1.1.1"),
        ("join laptop 225.1.1.1", "leave laptop 225.1.1.1", "laptop was not a member of 225.1.1.1"),
        (
            "join laptop 225.1.1.2 --from source,r1",
            "leave laptop 225.1.1.2 --from source",
            "laptop had not joined 225.1.1.2 for that source",
        ),
        ("cut lan --node laptop", "restore lan", "there was no cut to restore on lan"),
        ("restart r1", "crash r1", "r1 had crashed already"),
    ] {
        let acting = verb(&format!("{before} && labctl {step}"));
        assert!(!acting.stderr.contains("note:"), "{}", acting.stderr);
        verb(step).warns(&format!("note: {note}"));
    }
    verb("join r1 225.1.1.1").warns("note: r1 has crashed");
}
