use std::time::Duration;

use router_config::Config;
use router_protocols::{cbt, pim};

use super::*;

fn read(timers: &str, domain: &str) -> Result<Config, String> {
    let text = format!(
        "timers: {timers}\ninterfaces: [{{name: 1, address: 10.0.0.1/24, domain: a}}]\ndomains:\n  a:\n    {}\n",
        domain.replace("; ", "\n    ")
    );
    let config =
        config::read(serde_yaml::Deserializer::from_str(&text)).map_err(|it| it.to_string())?;
    CATALOG.check(&config).map(|()| config).map_err(|why| why.to_string())
}

#[test]
fn a_configuration_survives_being_written() {
    let timers = "{profile: lab, cbt-echo-interval: 2s}";
    let config =
        read(timers, "cores: [10.0.0.1]; protocol: cbt; backups: {10.0.0.1: [1]}").unwrap();
    let settings: cbt::config::Settings = config.domains["a"].settings();
    assert_eq!(settings.backups.values().collect::<Vec<_>>(), [&[Name::from("1")]]);
    assert_eq!(config::read(serde_json::to_value(&config).unwrap()).unwrap(), config);
}

#[test]
fn the_keys_of_other_protocols_are_taken_only_at_their_defaults() {
    let defaults =
        "cores: []; mode: native; rps: {}; candidate-rp: null; spt: immediate; ssm: null";
    assert!(read("lab", &format!("protocol: dvmrp; {defaults}")).is_ok());
    for (key, why) in [
        ("mode: cbt", "cores, mode and backups are for cbt"),
        (
            "spt: 5000",
            "rps, candidate-bsr, candidate-rp, spt, rp-spt and border-routers are for pim-sm",
        ),
        ("ssm: false", "ssm is for igmp"),
    ] {
        assert_eq!(
            read("lab", &format!("protocol: dvmrp; {key}")),
            Err(format!("domain a: {why}"))
        );
    }
    let sparse = read("lab", "protocol: pim-sm; spt: 5000").unwrap();
    assert_eq!(
        sparse.domains["a"].settings::<pim::config::Settings>().spt,
        pim::config::Spt::Above(5000)
    );
}

#[test]
fn an_error_has_its_place() {
    for (domain, start, end) in [
        ("protocol: cbt; cores: [x]", "domains.a.cores[0]: invalid IPv4", "line 6 column 13"),
        ("protocol: cbt; core: []", "domains.a: unknown field `core`", "line 6 column 5"),
        ("dwr: off; protocol: cbt7", "domains.a", "line 6 column 15"),
        ("dwr: off", "domains.a: missing field `protocol`", "line 5 column 5"),
    ] {
        let why = read("lab", domain).unwrap_err();
        assert!(why.starts_with(start) && why.ends_with(end), "{why}");
    }
}

#[test]
fn both_profiles_are_legal() {
    for mut timers in [Profile::Lab, Profile::Spec].map(Timers::new) {
        assert_eq!(CATALOG.check_timers(&timers), Ok(()));
        for setting in CATALOG.timers() {
            assert_eq!(timers.set(setting, timers.length(setting)), Ok(()));
        }
    }
    assert_eq!(CATALOG.settling_time(&Timers::new(Profile::Lab)), Duration::from_millis(51_820));
}

#[test]
fn a_value_the_wire_cannot_carry_is_refused() {
    let why = read("{mrd-interval: 1s}", "protocol: dvmrp").unwrap_err();
    assert!(why.contains("mrd-interval must be between 4s and 3m"), "{why}");
}

#[test]
fn no_two_protocols_declare_the_same_name() {
    let lists: [Vec<_>; 5] = [
        CATALOG.protocols().map(|it| it.name.to_owned()).collect(),
        CATALOG.protocols().flat_map(|it| (it.settings)()).map(|(key, _)| key).collect(),
        CATALOG.timers().map(|it| it.name.into()).collect(),
        CATALOG.tables.iter().map(|it| it.name.into()).collect(),
        CATALOG.events.iter().map(|it| it.name.into()).collect(),
    ];
    for mut names in lists {
        names.sort();
        assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
    }
}
