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
            "rps, candidate-bsr, candidate-rp, spt, rp-spt, border-routers and anycast-rps are for pim-sm",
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
        ("protocol: cbt; cores: [x]", "domains.a.cores[0]: invalid IP address", "line 6 column 13"),
        ("protocol: cbt; core: []", "domains.a: unknown field `core`", "line 6 column 5"),
        ("dwr: off; protocol: cbt7", "domains.a", "line 6 column 15"),
        ("dwr: off", "domains.a: missing field `protocol`", "line 5 column 5"),
    ] {
        let why = read("lab", domain).unwrap_err();
        assert!(why.starts_with(start) && why.ends_with(end), "{why}");
    }
}

fn of_addresses([first, second]: [&str; 2], domain: &str, more: &str) -> Result<Config, String> {
    let text = format!(
        "domains: {{a: {{{domain}}}}}\n{more}\ninterfaces:\n\
        - {{name: one, domain: a, address: {first}}}\n- {{name: two, domain: a, address: {second}}}"
    );
    let config =
        config::read(serde_yaml::Deserializer::from_str(&text)).map_err(|it| it.to_string())?;
    CATALOG.check(&config).map(|()| config).map_err(|why| why.to_string())
}

const ONLY_V4: [&str; 2] = ["10.0.1.1/24", "10.0.2.1/24"];
const ONLY_V6: [&str; 2] = ["'fd00:1::1/64'", "'fd00:2::1/64'"];
const BOTH: [&str; 2] = ["['FD00:1::01/64', 10.0.1.1/24]", "[10.0.2.1/24, 'fd00:2::1/64']"];

#[test]
fn a_router_of_both_families_says_which_each_row_is_of() {
    let config = of_addresses(BOTH, "protocol: dvmrp", "").unwrap();
    assert_eq!(config::read(serde_json::to_value(&config).unwrap()).unwrap(), config);
    let column = |config: &Config, table, field| -> Vec<_> {
        let rows = Router::new(config, Time::EPOCH, 1).unwrap().table(Time::EPOCH, table).unwrap();
        rows.iter().map(|row| row.get(field).map_or("-".into(), ToString::to_string)).collect()
    };
    assert_eq!(column(&config, "interfaces", "ip"), ["4", "4", "6", "6"]);
    assert_eq!(column(&config, "interfaces", "address")[2], "\"fd00:1::1/64\"");
    // DVMRP has no part in the router for IPv6.
    assert_eq!(column(&config, "components", "ip"), ["4"]);
    let plain = of_addresses(ONLY_V4, "protocol: dvmrp", "").unwrap();
    assert_eq!(column(&plain, "interfaces", "ip"), ["-", "-"]);
}

#[test]
fn what_does_not_fit_the_routers_families_is_refused() {
    let dense = "protocol: pim-dm";
    for (addresses, domain, more, why) in [
        (
            [BOTH[0], ONLY_V4[1]],
            dense,
            "",
            "interface two: it needs addresses of the same families",
        ),
        (["[10.0.1.1/24, 10.0.3.1/24]", ONLY_V4[1]], dense, "", "or one of each"),
        (["'fe80::1/64'", ONLY_V6[1]], dense, "", "fe80::1/64 is link-local"),
        (ONLY_V6, "protocol: mospf", "", "domain a: mospf has no IPv6"),
        (ONLY_V4, "protocol: pim-dm, scope: ['ff05::/16']", "", "ff05::/16 is of IPv6"),
        (BOTH, "protocol: pim-dm, scope: ['fd00::/16']", "", "fd00::/16 is not inside ff00::/8"),
        (BOTH, "protocol: cbt, cores: ['fd00:1::1']", "", "fd00:1::1 cannot be a core"),
        (BOTH, dense, "routes: [{to: '::/0', via: 10.0.1.2}]", "10.0.1.2 is not a neighbor's"),
        (BOTH, dense, "routes: [{to: '::/0', via: 'fe80::2'}]", "add `interface`"),
    ] {
        let error = of_addresses(addresses, domain, more).unwrap_err();
        assert!(error.contains(why), "{error}");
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
