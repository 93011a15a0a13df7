//! The verdicts as JUnit XML: a suite for each lab, and a case for each scenario.

use std::time::Duration;

use labctl_lab::{Doing, Failure};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::report::Verdict;

fn case(verdict: &Verdict) -> TestCase {
    let mut status = TestCaseStatus::success();
    if let Some(unmet) = &verdict.failure {
        status = TestCaseStatus::non_success(NonSuccessKind::Failure);
        status.set_message(unmet.heading()).set_description(unmet.details().join("\n"));
    }
    let mut case = TestCase::new(verdict.name.as_str(), status);
    case.set_classname(verdict.lab_title.as_str());
    case.set_time(Duration::from_secs_f64(verdict.seconds));
    case
}

/// `ended_by` is what cut the run short. It becomes a case of its own, so that no CI shows green.
pub fn xml(verdicts: &[Verdict], ended_by: Option<&Failure>) -> Result<String, Failure> {
    let mut report = Report::new("labctl");
    for of_lab in verdicts.chunk_by(|a, b| a.lab_title == b.lab_title) {
        let mut suite = TestSuite::new(of_lab[0].lab_title.as_str());
        suite.add_test_cases(of_lab.iter().map(case));
        report.add_test_suite(suite);
    }
    if let Some(failure) = ended_by {
        let (mut suite, mut status) =
            (TestSuite::new("labctl"), TestCaseStatus::non_success(NonSuccessKind::Error));
        let text = failure.to_string();
        status.set_message(text.lines().next().unwrap_or_default()).set_description(text.as_str());
        suite.add_test_case(TestCase::new("run", status));
        report.add_test_suite(suite);
    }
    report.to_string().doing("make the JUnit report")
}
