//! Peers that flood, stop reading, or send nonsense.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use router_stack::limits::BACKLOG;

use super::super::limits::{MESH_SOURCES, REFUSED, SOURCES};
use super::*;

const EAST_RP: Ipv4Addr = Ipv4Addr::new(10, 0, 1, 1);

#[test]
fn a_peer_that_floods_fills_only_its_own_room() {
    let mut lab = Lab::new(&config(), &[WEST, EAST]);
    lab.route(WEST, WEST, 1);
    lab.announce(WEST, FAR_RP, &crowd(SOURCES.size + 5));
    lab.announce(WEST, EAST_RP, &crowd(REFUSED.size + 7));
    assert_eq!([SOURCES, REFUSED].map(|it| lab.bench.drops(it.name)), [5, 7]);
    assert_eq!(lab.session(WEST, &["state", "sources", "refused"]), "established 8192 1024");
    assert!(lab.entries(EAST) == crowd(SOURCES.size));
    lab.announce(EAST, EAST_RP, &[entry(1)]);
    lab.start(&[entry(2)], None);
    assert_eq!(lab.entries(WEST), [entry(1), entry(2)]);
    lab.bench.wait(210.0);
    assert_eq!(lab.session(WEST, &["sources", "refused"]), "0 0");
}

#[test]
fn a_mesh_peer_has_more_room_and_a_cache_beyond_the_backlog_reaches_a_new_peer() {
    let mut lab = Lab::new(&config(), &[MESH]);
    lab.announce(MESH, FAR_RP, &crowd(MESH_SOURCES.size + 3));
    assert_eq!(lab.bench.drops(MESH_SOURCES.name), 3);
    lab.open(WEST);
    assert!(lab.entries(WEST) == crowd(MESH_SOURCES.size));
    assert_eq!(lab.bench.drops(BACKLOG.name), 0);
}

#[test]
fn a_peer_that_stops_reading_misses_sas_and_holds_up_no_other() {
    let (mut lab, all) = (Lab::new(&config(), &[WEST, EAST, MESH]), crowd(12_240));
    let set_window = |lab: &mut Lab, window| {
        lab.with_stream(WEST, |it, _| it.window = window);
        lab.write(WEST, &Message::Keepalive.emit());
    };
    set_window(&mut lab, 0);
    for some in all.chunks(12 * SourceActive::MAX_ENTRIES) {
        lab.announce(MESH, FAR_RP, some);
        assert!(lab.entries(EAST) == some);
    }
    // The backlog and TCP's own buffer hold 44 of the 48 messages.
    assert_eq!(lab.bench.drops(BACKLOG.name), 4);
    lab.write(MESH, &carrying(FAR_RP, entry(1), &datagram(entry(1), 9, 10)).emit());
    set_window(&mut lab, u16::MAX);
    let mut late = lab.sas(WEST);
    assert_eq!((late.pop(), late.len()), (Some(active(FAR_RP, &[entry(1)])), 44));
    assert_eq!(lab.state(WEST), "established *");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(3618),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_one_peer_sends_the_others_get_sound_messages(
        damage in vec(any::<(usize, u8)>(), 0..4), noise in vec(any::<u8>(), 0..40),
    ) {
        let mut lab = Lab::new(&config(), &[WEST, EAST, MESH]);
        let first = carrying(FAR_RP, entry(1), &datagram(entry(1), 9, 4)).emit();
        let mut bytes = [first, Message::Keepalive.emit(), active(FAR_RP, &crowd(2)).emit()].concat();
        let length = bytes.len();
        damage.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
        lab.write(MESH, &[bytes, noise].concat());
        let cached = lab.bench.table("msdp-cache", &["group", "source"]);
        for Entry { group, source } in lab.entries(WEST) {
            let row = format!("{group} {source}");
            prop_assert!(cached.contains(&row));
        }
        lab.announce(EAST, EAST_RP, &[entry(9)]);
        prop_assert_eq!(lab.entries(WEST), [entry(9)]);
    }
}
