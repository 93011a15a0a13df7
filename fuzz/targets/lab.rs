//! The lab reader. Each router of a lab that it accepts must accept its configuration.

#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../labctl/failure.rs"]
mod failure;
#[path = "../../labctl/inspect/mod.rs"]
mod inspect;
#[path = "../../labctl/lab/mod.rs"]
mod lab;
#[path = "../../labctl/runtime/mod.rs"]
mod runtime;
#[path = "../../labctl/scenario/mod.rs"]
mod scenario;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(lab) = lab::Lab::parse(lab::Source::new("lab.yaml", text), None) {
        inspect::explore::doubts(&lab);
        for config in lab.plan.routers().filter_map(|id| lab.plan.router_config(id)) {
            assert_eq!(config.check(), Ok(()));
        }
    }
});
