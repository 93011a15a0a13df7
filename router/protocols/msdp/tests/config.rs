use super::*;
use crate::pim;

fn error_of(config: &Config) -> String {
    catalog().check(config).unwrap_err().to_string().replace("domain top: ", "")
}

#[test]
fn a_wrong_speaker_is_refused_with_its_reason() {
    type Edit = fn(&mut Speaker);
    let cases: [(Edit, &str); 7] = [
        (|it| it.address = WEST, "msdp's address, 10.0.0.1, must be an IPv4 loopback, or that of"),
        (|it| it.peers[1].address = WEST, "msdp peer 10.0.0.1: it is given twice"),
        (|it| it.peers[0].address = peer(0, OWN), "msdp peer 10.0.0.10: that is this router"),
        (|it| it.peers[0].address = group(1).address(), "msdp peer 225.0.0.1: it needs a unicast"),
        (|it| it.peers[0].system = Some(0), "msdp peer 10.0.0.1: `as` must be at least 1"),
        (
            |it| it.peers[0].static_rpf = vec!["::/0".parse().unwrap()],
            "msdp peer 10.0.0.1: static-rpf takes prefixes of IPv4",
        ),
        (
            |it| it.peers[4].static_rpf = vec![WEST.into()],
            "msdp peer 10.0.2.1: all is taken from a peer in a mesh group",
        ),
    ];
    for (edit, expected) in cases {
        let mut speaker = speaker();
        edit(&mut speaker);
        let error = error_of(&config_with(speaker));
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn msdp_needs_ipv4_and_a_protocol_with_rps() {
    let mut dense = Config { routes: Vec::new(), ..config() };
    dense.domains.values_mut().for_each(|it| it.protocol = pim::PIM_DM);
    assert_eq!(error_of(&dense), "pim-dm has no RPs, and so no use for msdp");
    let error = error_of(&router_bench::in_ipv6(dense));
    assert_eq!(error, "msdp is for IPv4, and no interface has such an address");
}
