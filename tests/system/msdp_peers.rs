//! FRR as an MSDP peer, on the path of [`crate::pim_peers`]. It is at one end, and is a system of
//! its own, with itself as the RP. The other two routers are ours, and the middle one is their RP.
//! No Register and no shared tree crosses the peering, so only an SA can start the stream.

use router_wire::Family::V4;

use crate::pim_peers::{FIRST, LAST, MIDDLE, Path, address, frr, group, rp, static_rp};

/// The path once its session is up, and FRR's address.
fn with_frr(at: usize) -> (Path, String) {
    let (net, ends) = if at == FIRST { (1, [1, 2]) } else { (2, [2, 1]) };
    let [its, ours] = ends.map(|end| address(V4, net, end));
    let start = frr(its, &format!("ip msdp timers 5 15 2\\nip msdp peer {ours} source {its}\\n"));
    let msdp = format!("msdp: {{address: {}, peers: [{{address: {its}, as: 65001}}]}}", rp(V4));
    let options = |at| format!("{}, {}", static_rp(V4), if at == MIDDLE { &msdp } else { "" });
    let timers = "{profile: spec, msdp-keepalive: 5s, msdp-hold-time: 15s, msdp-connect-retry: 2s}";
    let path = Path::with_peering(Some(net), V4, Some((at, &start)), timers, options);
    let its = its.to_string();
    path.await_row(MIDDLE, "msdp-sessions", &[("peer", &its), ("state", "established")]);
    path.await_row(MIDDLE, "neighbors", &[("neighbor", &its)]);
    (path, its)
}

/// FRR has the lower address, and connects to us.
pub fn we_join_a_source_that_frr_announces() {
    let (mut path, frr) = with_frr(FIRST);
    path.join();
    path.await_stream();
    let (source, group) = (address(V4, 0, 1).to_string(), group(V4).to_string());
    let entry = [("source", &*source), ("group", &group), ("rp", &frr), ("rule", "originator")];
    path.await_row(MIDDLE, "msdp-cache", &entry);
    path.await_row(MIDDLE, "cache", &[("source", &source), ("iif", "r1n1")]);
    path.has_lost_no_session();
}

/// We have the lower address, and connect to FRR. Our first SA has a datagram in it.
pub fn frr_joins_a_source_that_we_announce() {
    let (mut path, _) = with_frr(LAST);
    path.join();
    path.await_stream();
    let source = address(V4, 0, 1).to_string();
    let join = [("machine", "downstream"), ("interface", "r1n2"), ("source", &source)];
    path.await_row(MIDDLE, "pim-state", &join);
    path.has_lost_no_session();
}

impl Path {
    /// Neither side has found fault with a message of the other's.
    fn has_lost_no_session(&self) {
        let events = self.files(MIDDLE).get("/v1/events?from=0").expect("an answer");
        let all = events["items"].as_array().expect("a list").iter();
        let states = all.filter(|it| it["kind"] == "msdp-session").map(|it| &it["state"]);
        assert_eq!(Vec::from_iter(states), ["established"]);
    }
}
