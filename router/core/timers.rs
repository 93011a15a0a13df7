//! The lengths of the protocols' timers, in two profiles.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Profile {
    /// Short values that are legal on the wire, so that a lab settles in seconds.
    Lab,
    /// The specifications' defaults.
    Spec,
}

impl Profile {
    /// The word that `from_str` reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lab => "lab",
            Self::Spec => "spec",
        }
    }
}

impl FromStr for Profile {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "lab" => Ok(Self::Lab),
            "spec" => Ok(Self::Spec),
            _ => Err(format!("\"{text}\" is not a timer profile: use lab or spec")),
        }
    }
}

/// Declares each timer once. Values are milliseconds; the range is what the wire can carry.
macro_rules! timers {
    ($($field:ident $name:literal lab $lab:literal spec $spec:literal in $range:expr;)*) => {
        /// A profile, with single timers overridden.
        #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(try_from = "Written", into = "Written")]
        pub struct Timers {
            profile: Profile,
            $(pub(crate) $field: Duration,)*
        }

        impl Timers {
            pub const NAMES: &[&str] = &[$($name),*];

            pub fn new(profile: Profile) -> Self {
                let pick = |lab, spec| Duration::from_millis(if profile == Profile::Lab { lab } else { spec });
                Self { profile, $($field: pick($lab, $spec),)* }
            }

            pub fn set(&mut self, name: &str, value: Duration) -> Result<(), String> {
                let (field, range) = match name {
                    $($name => (&mut self.$field, $range),)*
                    _ => return Err(format!("no timer is named \"{name}\"")),
                };
                let [least, most] = [*range.start(), *range.end()].map(Duration::from_millis);
                if !(least..=most).contains(&value) {
                    let [least, most] = [least, most].map(humantime::format_duration);
                    return Err(format!("{name} must be between {least} and {most}"));
                }
                *field = value;
                Ok(())
            }

            fn values(&self) -> impl Iterator<Item = (&'static str, Duration)> {
                [$(($name, self.$field)),*].into_iter()
            }
        }
    };
}

const DAY: u64 = 86_400_000;

timers! {
    border_start_delay         "border-start-delay"         lab 500     spec 12_000    in 0..=DAY;
    cache_lifetime             "cache-lifetime"             lab 30_000  spec 300_000   in 1_000..=DAY;
    igmp_query_interval        "igmp-query-interval"        lab 3_000   spec 125_000   in 1_000..=31_744_000;
    igmp_query_response        "igmp-query-response"        lab 1_000   spec 10_000    in 100..=3_174_400;
    igmp_last_member_interval  "igmp-last-member-interval"  lab 500     spec 1_000     in 100..=25_500;
    igmp_unsolicited_interval  "igmp-unsolicited-interval"  lab 1_000   spec 1_000     in 10..=DAY;
    mrd_interval               "mrd-interval"               lab 4_000   spec 20_000    in 4_000..=180_000;
    mrd_initial_interval       "mrd-initial-interval"       lab 200     spec 2_000     in 10..=180_000;
    ospf_hello_interval        "ospf-hello-interval"        lab 1_000   spec 10_000    in 1_000..=65_535_000;
    ospf_dead_interval         "ospf-dead-interval"         lab 4_000   spec 40_000    in 2_000..=DAY;
    ospf_wait                  "ospf-wait"                  lab 1_200   spec 40_000    in 10..=DAY;
    ospf_poll_interval         "ospf-poll-interval"         lab 2_000   spec 120_000   in 1_000..=DAY;
    ospf_retransmit_interval   "ospf-retransmit-interval"   lab 500     spec 5_000     in 20..=DAY;
    ospf_ack_delay             "ospf-ack-delay"             lab 50      spec 1_000     in 10..=DAY;
    ospf_min_ls_interval       "ospf-min-ls-interval"       lab 50      spec 5_000     in 10..=600_000;
    ospf_min_ls_arrival        "ospf-min-ls-arrival"        lab 10      spec 1_000     in 1..=600_000;
    ospf_spf_delay             "ospf-spf-delay"             lab 20      spec 200       in 1..=600_000;
    dvmrp_probe_interval       "dvmrp-probe-interval"       lab 1_000   spec 10_000    in 10..=DAY;
    dvmrp_neighbor_timeout     "dvmrp-neighbor-timeout"     lab 3_500   spec 35_000    in 10..=DAY;
    dvmrp_flash_interval       "dvmrp-flash-interval"       lab 100     spec 5_000     in 10..=DAY;
    dvmrp_report_interval      "dvmrp-report-interval"      lab 2_000   spec 60_000    in 100..=DAY;
    dvmrp_route_expiry         "dvmrp-route-expiry"         lab 7_000   spec 140_000   in 100..=DAY;
    dvmrp_hold_down            "dvmrp-hold-down"            lab 4_000   spec 120_000   in 100..=DAY;
    dvmrp_prune_lifetime       "dvmrp-prune-lifetime"       lab 300_000 spec 7_200_000 in 1_000..=DAY;
    dvmrp_prune_retransmission "dvmrp-prune-retransmission" lab 500     spec 3_000     in 10..=DAY;
    dvmrp_graft_retransmission "dvmrp-graft-retransmission" lab 500     spec 5_000     in 10..=DAY;
    pim_hello_period           "pim-hello-period"           lab 1_000   spec 30_000    in 100..=18_000_000;
    pim_triggered_hello_delay  "pim-triggered-hello-delay"  lab 100     spec 5_000     in 1..=DAY;
    pim_propagation_delay      "pim-propagation-delay"      lab 500     spec 500       in 10..=32_767;
    pim_override_interval      "pim-override-interval"      lab 250     spec 2_500     in 10..=65_535;
    pim_assert_time            "pim-assert-time"            lab 9_000   spec 180_000   in 1_000..=65_534_000;
    pim_assert_override        "pim-assert-override"        lab 2_000   spec 3_000     in 10..=DAY;
    pim_keepalive_period       "pim-keepalive-period"       lab 20_000  spec 210_000   in 1_000..=DAY;
    pim_prune_holdtime         "pim-prune-holdtime"         lab 30_000  spec 210_000   in 1_000..=65_534_000;
    pim_prune_limit            "pim-prune-limit"            lab 3_000   spec 210_000   in 100..=DAY;
    pim_graft_retry            "pim-graft-retry"            lab 500     spec 3_000     in 10..=DAY;
    pim_state_refresh_interval "pim-state-refresh-interval" lab 2_000   spec 60_000    in 1_000..=255_000;
    pim_join_period            "pim-join-period"            lab 2_000   spec 60_000    in 100..=18_000_000;
    pim_register_suppression   "pim-register-suppression"   lab 4_000   spec 60_000    in 100..=DAY;
    pim_register_probe         "pim-register-probe"         lab 1_000   spec 5_000     in 10..=DAY;
    pim_bootstrap_period       "pim-bootstrap-period"       lab 1_000   spec 60_000    in 100..=18_000_000;
    pim_bootstrap_timeout      "pim-bootstrap-timeout"      lab 5_000   spec 130_000   in 100..=DAY;
    pim_bootstrap_min_interval "pim-bootstrap-min-interval" lab 300     spec 10_000    in 10..=DAY;
    pim_bootstrap_override     "pim-bootstrap-override"     lab 500     spec 5_000     in 10..=3_600_000;
    pim_candidate_rp_period    "pim-candidate-rp-period"    lab 2_000   spec 60_000    in 100..=18_000_000;
    pim_candidate_rp_backoff   "pim-candidate-rp-backoff"   lab 100     spec 3_000     in 1..=DAY;
    cbt_echo_interval          "cbt-echo-interval"          lab 1_000   spec 30_000    in 10..=DAY;
    cbt_echo_timeout           "cbt-echo-timeout"           lab 4_500   spec 90_000    in 10..=DAY;
    cbt_child_expire           "cbt-child-expire"           lab 6_000   spec 180_000   in 10..=DAY;
    cbt_pend_join_interval     "cbt-pend-join-interval"     lab 500     spec 10_000    in 10..=DAY;
    cbt_pend_join_timeout      "cbt-pend-join-timeout"      lab 5_000   spec 30_000    in 10..=DAY;
    cbt_expire_pending_join    "cbt-expire-pending-join"    lab 6_000   spec 90_000    in 10..=DAY;
    cbt_pend_quit_interval     "cbt-pend-quit-interval"     lab 500     spec 10_000    in 10..=DAY;
    dwr_query_interval         "dwr-query-interval"         lab 10_000  spec 300_000   in 10_000..=2_550_000;
    dwr_response               "dwr-response"               lab 1_000   spec 60_000    in 10..=655_350;
    dwr_fast_response          "dwr-fast-response"          lab 250     spec 1_000     in 10..=655_350;
    dwr_round_trip             "dwr-round-trip"             lab 500     spec 100       in 0..=DAY;
}

impl Timers {
    pub fn profile(&self) -> Profile {
        self.profile
    }

    /// Refuses timers that contradict each other.
    pub fn check(&self) -> Result<(), String> {
        const SHORTER_THAN: &[[&str; 2]] = &[
            ["ospf-hello-interval", "ospf-dead-interval"],
            ["ospf-ack-delay", "ospf-retransmit-interval"],
            ["ospf-min-ls-arrival", "ospf-min-ls-interval"],
            ["igmp-query-response", "igmp-query-interval"],
            ["dvmrp-probe-interval", "dvmrp-neighbor-timeout"],
            ["dvmrp-report-interval", "dvmrp-route-expiry"],
            ["pim-assert-override", "pim-assert-time"],
            ["pim-register-probe", "pim-register-suppression"],
            ["pim-bootstrap-period", "pim-bootstrap-timeout"],
            ["cbt-echo-interval", "cbt-echo-timeout"],
            ["cbt-echo-interval", "cbt-child-expire"],
            ["cbt-pend-join-interval", "cbt-expire-pending-join"],
            ["dwr-response", "dwr-query-interval"],
        ];
        let values: BTreeMap<_, _> = self.values().collect();
        for name in ["ospf-hello-interval", "ospf-dead-interval", "pim-state-refresh-interval"] {
            if values[name].subsec_nanos() != 0 {
                return Err(format!("{name} must be a whole number of seconds"));
            }
        }
        if !self.dwr_query_interval.as_millis().is_multiple_of(10_000) {
            return Err("dwr-query-interval must be a multiple of 10s".into());
        }
        for [short, long] in SHORTER_THAN {
            if values[short] >= values[long] {
                let [a, b] = [values[short], values[long]].map(humantime::format_duration);
                return Err(format!("{short} ({a}) must be shorter than {long} ({b})"));
            }
        }
        Ok(())
    }

    /// A bound on the time from the last change of routes until PIM-SM's routers know their RPs.
    pub(crate) fn bootstrap_time(&self) -> Duration {
        self.pim_bootstrap_timeout + self.pim_bootstrap_period + self.pim_candidate_rp_period
    }

    /// A bound on the time that routers take to settle after they start.
    pub fn settling_time(&self) -> Duration {
        let round =
            self.dvmrp_hold_down + self.dvmrp_probe_interval + self.igmp_last_member_interval;
        round * 4
            + self.dvmrp_flash_interval * 64
            + self.mrd_initial_interval
            + self.border_start_delay
            + self.pim_triggered_hello_delay * 4
            + self.bootstrap_time()
            + self.ospf_wait
            + self.ospf_dead_interval
            + (self.ospf_min_ls_interval + self.ospf_retransmit_interval + self.ospf_spf_delay) * 16
    }
}

impl Default for Timers {
    fn default() -> Self {
        Self::new(Profile::Spec)
    }
}

/// Timers as a configuration file has them.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected lab, spec, or a map of profile and timers such as 2s")]
enum Written {
    Profile(Profile),
    Map(BTreeMap<String, String>),
}

impl TryFrom<Written> for Timers {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let mut map = match written {
            Written::Profile(profile) => return Ok(Self::new(profile)),
            Written::Map(map) => map,
        };
        let profile = map.remove("profile").map_or(Ok(Profile::Spec), |text| text.parse())?;
        let mut timers = Self::new(profile);
        for (name, text) in map {
            let value = humantime::parse_duration(&text).map_err(|why| format!("{name}: {why}"))?;
            timers.set(&name, value)?;
        }
        timers.check().map(|()| timers)
    }
}

impl From<Timers> for Written {
    fn from(timers: Timers) -> Self {
        let profile = timers.profile.name();
        let text =
            |(name, value)| (String::from(name), humantime::format_duration(value).to_string());
        Self::Map(timers.values().map(text).chain([("profile".into(), profile.into())]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_profiles_are_legal_and_survive_being_written() {
        for profile in [Profile::Lab, Profile::Spec] {
            let timers = Timers::new(profile);
            assert_eq!(Timers::try_from(Written::from(timers.clone())), Ok(timers));
        }
    }

    #[test]
    fn a_value_the_wire_cannot_carry_is_refused() {
        let refusal = Timers::default().set("mrd-interval", Duration::from_secs(1));
        assert_eq!(refusal.unwrap_err(), "mrd-interval must be between 4s and 3m");
    }
}
