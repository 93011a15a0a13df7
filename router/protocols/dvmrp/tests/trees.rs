use router_wire::dvmrp::Message;
use router_wire::ipv4;

use super::*;

const SIBLING: IpAddr = ipv4(172, 16, 0, 2);
const NOWHERE: [usize; 0] = [];

fn prunes(bench: &mut Bench) -> Vec<(Sent, (Tree, u32))> {
    bench.take_dvmrp(|body| {
        if let Body::Prune { tree, lifetime } = body { Some((tree, lifetime)) } else { None }
    })
}

fn grafts(bench: &mut Bench) -> Vec<(Sent, Tree)> {
    bench.take_dvmrp(|body| if let Body::Graft(tree) = body { Some(tree) } else { None })
}

fn flows(bench: &mut Bench) -> Vec<usize> {
    bench.data(0, SOURCE, group(1))
}

/// A transit router whose one dependent has pruned for 1000 seconds, so that it has pruned too.
fn pruned() -> Bench {
    let mut bench = transit();
    flows(&mut bench);
    prune(&mut bench, 20, host_tree(), 1000);
    bench
}

#[test]
fn the_first_datagram_floods_to_dependents_and_members_if_it_passes_the_rpf_check() {
    let mut bench = transit();
    assert_eq!((bench.data(1, SOURCE, group(1)), bench.drops("wrong-interface")), (vec![], 1));
    assert_eq!(flows(&mut bench), [1]);
    bench.join(2, group(1));
    bench.join(0, group(1));
    assert_eq!(flows(&mut bench), [1, 2]);
    assert_eq!(bench.table("oifs", &["interface", "cause"]), ["net1 flood", "net2 member"]);
}

#[test]
fn only_the_designated_forwarder_sends_to_a_lan() {
    let mut bench = transit();
    bench.join(1, group(1));
    // Our metric is 4, and our address .10.
    for (rival, metric, ours) in
        [(30, 3, false), (30, 4, true), (5, 4, false), (5, 5, true), (5, 3, false), (5, 34, true)]
    {
        bench.neighbor(1, rival, &[(FAR, metric)]);

        assert_eq!(flows(&mut bench) == [1], ours, "{rival} at {metric}");
    }
}

#[test]
fn a_lan_is_pruned_once_every_dependent_has_pruned() {
    let mut bench = transit();
    bench.neighbor(1, 21, &[(FAR, 37)]);
    flows(&mut bench);
    prune(&mut bench, 20, host_tree(), 500);
    assert_eq!((flows(&mut bench), prunes(&mut bench).len()), (vec![1], 0));
    bench.wait(100.0);
    prune(&mut bench, 21, host_tree(), 900);
    assert_eq!(flows(&mut bench), NOWHERE);
    let (sent, message) = prunes(&mut bench).remove(0);
    assert_eq!((sent.packet.view().destination(), message), (peer(0, 1), (host_tree(), 400)));
}

#[test]
fn a_prune_ends_with_its_lifetime() {
    let mut bench = pruned();
    bench.wait(999.0);
    assert_eq!(flows(&mut bench), NOWHERE);
    bench.wait(1.0);
    assert_eq!(flows(&mut bench), [1]);
}

#[test]
fn a_prune_is_refused_from_a_non_dependent_for_an_idle_tree_and_with_a_wrong_mask() {
    let mut bench = transit();
    bench.neighbor(1, 21, &[(FAR, 9)]);
    prune(&mut bench, 20, host_tree(), 1000);
    flows(&mut bench);
    prune(&mut bench, 21, host_tree(), 1000);
    prune(&mut bench, 20, tree(SOURCE, Some([255, 255, 255, 0].into())), 1000);
    assert_eq!((flows(&mut bench), bench.drops("ignored")), (vec![1], 3));
}

#[test]
fn a_host_mask_prunes_one_source_and_no_mask_its_whole_network() {
    let mut bench = pruned();
    assert_eq!(bench.data(0, SIBLING, group(1)), [1]);
    // mrouted names the network, not the source.
    let network = tree([172, 16, 0, 0].into(), None);
    prune(&mut bench, 20, network, 1000);
    assert_eq!(bench.data(0, SIBLING, group(1)), NOWHERE);
    bench.dvmrp(1, 20, Body::Graft(network));
    assert_eq!((flows(&mut bench), bench.data(0, SIBLING, group(1))), (vec![1], vec![1]));
}

#[test]
fn a_prune_is_repeated_with_back_off_only_while_traffic_comes() {
    let mut bench = pruned();
    bench.wait(100.0);
    assert_eq!(prunes(&mut bench).len(), 1);
    for _ in 0..500 {
        flows(&mut bench);
        bench.wait(0.1);
    }
    let sent = prunes(&mut bench);
    let at = times(&sent);
    assert_eq!((at.len(), sent[0].1.1), (4, 900));
    for (pair, longest) in at.windows(2).zip([6.0, 12.0, 24.0]) {
        assert!((longest * 0.75..longest + 0.11).contains(&(pair[1] - pair[0])), "{at:?}");
    }
}

#[test]
fn a_graft_is_repeated_with_back_off_until_the_right_neighbor_acknowledges_it() {
    let mut bench = pruned();
    bench.join(2, group(1));
    bench.dvmrp(1, 20, Body::GraftAck(host_tree()));
    bench.wait(40.0);
    bench.dvmrp(0, 1, Body::GraftAck(host_tree()));
    bench.wait(200.0);
    assert_eq!(times(&grafts(&mut bench)), [10.0, 15.0, 25.0, 45.0]);
}

#[test]
fn every_graft_is_acknowledged_and_one_that_undoes_a_prune_goes_on_up() {
    let mut bench = pruned();
    let unknown = tree([192, 0, 2, 1].into(), None);
    bench.dvmrp(1, 20, Body::Graft(unknown));
    bench.dvmrp(1, 20, Body::Graft(host_tree()));
    let acknowledged =
        bench.take_dvmrp(|body| if let Body::GraftAck(tree) = body { Some(tree) } else { None });
    assert_eq!(bodies(acknowledged), [unknown, host_tree()]);
    assert_eq!((bodies(grafts(&mut bench)), flows(&mut bench)), (vec![host_tree()], vec![1]));
}

#[test]
fn a_new_or_restarted_dependent_causes_a_graft() {
    let mut bench = pruned();
    bench.neighbor(1, 21, &[(FAR, 37)]);
    assert_eq!(grafts(&mut bench).len(), 1);

    let mut bench = pruned();
    bench.dvmrp(1, 20, probe(2, &[peer(1, OWN)]));
    bench.report(1, 20, &[(FAR, 37)]);
    assert_eq!((grafts(&mut bench).len(), flows(&mut bench)), (1, vec![1]));
}

#[test]
fn a_restarted_upstream_neighbor_is_pruned_again_at_once() {
    let mut bench = pruned();
    bench.dvmrp(0, 1, probe(2, &[peer(0, OWN)]));
    flows(&mut bench);
    assert_eq!(times(&prunes(&mut bench)), [10.0, 10.0]);
}

#[test]
fn a_neighbor_that_is_upstream_again_is_grafted_though_the_member_came_meanwhile() {
    let mut bench = pruned();
    bench.neighbor(2, 1, &[(FAR, 1)]);
    bench.join(1, group(1));
    assert!(grafts(&mut bench).is_empty());
    bench.report(2, 1, &[(FAR, 9)]);
    assert_eq!(grafts(&mut bench)[0].0.packet.view().destination(), peer(0, 1));
}

#[test]
fn towards_mrouted_a_network_is_pruned_only_while_no_member_could_want_any_of_it() {
    let mut bench = below_mrouted();
    flows(&mut bench);
    assert_eq!(bodies(prunes(&mut bench))[0].0, tree(SOURCE, None));
    bench.record(1, router_wire::igmp::RecordKind::Allow, group(1), &[SIBLING]);
    assert_eq!(bodies(grafts(&mut bench)), [tree(SOURCE, None)]);
    bench.dvmrp(0, 1, Body::GraftAck(tree(SOURCE, None)));
    assert_eq!((flows(&mut bench), prunes(&mut bench).len()), (vec![], 0));
}

#[test]
fn on_a_point_to_point_link_every_message_goes_to_the_group() {
    let mut config = interior(1);
    config.interfaces[0].kind = router_config::NetworkKind::PointToPoint;
    let mut bench = Bench::new(&config);
    bench.neighbor(0, 1, &[(FAR, 3)]);
    flows(&mut bench);
    assert_eq!(prunes(&mut bench)[0].0.packet.view().destination(), ipv4(224, 0, 0, 4));
}

#[test]
fn prune_back_off_has_a_ceiling() {
    let mut bench = pruned();
    for _ in 0..900 {
        flows(&mut bench);
        bench.wait(1.0);
    }
    let at = times(&prunes(&mut bench));
    assert!(at.len() > 12 && at.windows(2).all(|pair| pair[1] - pair[0] <= 97.0), "{at:?}");
}

#[test]
fn a_prune_is_still_grafted_after_the_upstream_neighbor_restarts() {
    let mut bench = pruned();
    bench.dvmrp(0, 1, probe(2, &[peer(0, OWN)]));
    bench.join(2, group(1));
    assert_eq!(grafts(&mut bench).len(), 1);
}

/// The upstream neighbor takes no netmasks.
fn below_mrouted() -> Bench {
    let mut bench = Bench::new(&interior(2));
    bench.dvmrp_message(0, 1, Message::new(0x0e, probe(1, &[peer(0, OWN)])));
    bench.report(0, 1, &[(FAR, 3)]);
    bench
}

#[test]
fn towards_mrouted_a_prune_that_claims_more_than_was_pruned_is_short() {
    let lifetime_after = |received| {
        let mut bench = below_mrouted();
        bench.neighbor(1, 20, &[(FAR, 37)]);
        flows(&mut bench);
        prune(&mut bench, 20, received, 1000);
        bodies(prunes(&mut bench))[0].1
    };
    assert_eq!((lifetime_after(host_tree()), lifetime_after(tree(SOURCE, None))), (60, 1000));
}

#[test]
fn towards_mrouted_a_network_is_grafted_though_the_source_has_left_it() {
    let mut bench = below_mrouted();
    flows(&mut bench);
    bench.report(0, 1, &[("172.16.0.1/32", 3)]);
    bench.join(1, group(1));
    assert_eq!(bodies(grafts(&mut bench)), [tree([172, 16, 0, 0].into(), None)]);
}
