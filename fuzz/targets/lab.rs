//! The lab reader. Each router of a lab that it accepts must accept its configuration.

#![no_main]

use labctl_lab::Source;
use labctl_scenario::Lab;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(lab) = Lab::parse(Source::new("lab.yaml", text), None) {
        labctl_inspect::explore::doubts(&lab);
        for config in lab.plan.routers().filter_map(|id| lab.plan.router_config(id)) {
            assert_eq!(router_core::CATALOG.check(&config), Ok(()));
        }
    }
});
