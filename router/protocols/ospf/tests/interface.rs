//! The interface state machine (§9.2, §9.3).

use router_config::NetworkKind::{self, Broadcast, Nbma};
use router_config::VirtualLink;

use super::rig::*;
use super::*;
use crate::ospf::link::Event::{self, *};
use crate::ospf::link::State::{self, *};
use crate::ospf::{LinkId, Timer, neighbor};

/// §9.3. Every election here ends in DROther; `election` has the other outcomes. The actions:
///
/// - `e`: the Designated Router and the backup are elected.
/// - `h`: a Hello is sent and the Hello Timer started. After an election that is a departure.
/// - `w`: the Wait Timer is started.
/// - `r`: variables are reset, timers stopped and neighbors killed.
///
/// The state Loopback is not implemented.
const MACHINE: &str = "
                    Down        Waiting     Point-to-point  DROther  Backup      DR
    InterfaceUp     Waiting+hw  .           .               .        .           .
    WaitTimer       .           DROther+eh  .               .        .           .
    BackupSeen      .           DROther+eh  .               .        .           .
    NeighborChange  .           .           .               +eh      DROther+eh  DROther+eh
    InterfaceDown   .           Down+r      Down+r          Down+r   Down+r      Down+r
    LoopInd         never: nothing loops an interface back
    UnloopInd       never: nothing loops an interface back
";

const STATES: &[(&str, State)] = &[
    ("Down", Down),
    ("Waiting", Waiting),
    ("Point-to-point", PointToPoint),
    ("DROther", Other),
    ("Backup", Backup),
    ("DR", Designated),
];

const EVENTS: &[(&str, Event)] = &[
    ("InterfaceUp", InterfaceUp),
    ("WaitTimer", WaitTimer),
    ("BackupSeen", BackupSeen),
    ("NeighborChange", NeighborChange),
    ("InterfaceDown", InterfaceDown),
];

/// Unless it is Down, it has since heard .30 and .40, which would win any election.
fn interface_in(family: Family, state: State) -> Rig {
    let kind = if state == PointToPoint { NetworkKind::PointToPoint } else { Broadcast };
    let mut rig = Rig::new(&network(family, kind, (state != Other).into()));
    if state != Down {
        rig.link_event(InterfaceUp);
        if state == Backup {
            rig.hear(20, Hello { designated: peer(0, 20), ..hello() });
        }
        if matches!(state, Backup | Designated) {
            rig.link_event(WaitTimer);
        }
        let (designated, backup) = (peer(0, 30), peer(0, 40));
        for from in [30, 40] {
            rig.hear(from, Hello { priority: 9, designated, backup, ..hello() });
        }
    }
    rig.sent_after(1.0);
    assert_eq!(rig.link().state, state);
    rig
}

fn is_reset(rig: &mut Rig) -> bool {
    let timers = [Timer::Hello(LINK), Timer::Wait(LINK), Timer::Inactivity(rig.id(30))];
    timers.into_iter().all(|timer| rig.timer(timer).is_none())
        && rig.link().neighbors.is_empty()
        && (rig.link().designated, rig.link().backup) == (NONE, NONE)
}

fn every_state_on_every_event(family: Family) {
    check_cells(MACHINE, |state, event| {
        let mut rig = interface_in(family, named(STATES, state));
        let was_reset = is_reset(&mut rig);
        rig.link_event(named(EVENTS, event));
        let sent_hello = rig.sent_after(0.0).iter().any(|body| matches!(body, Body::Hello(_)));
        let actions = vec![
            ('e', (rig.link().designated, rig.link().backup) == (peer(0, 30), peer(0, 40))),
            ('h', sent_hello && rig.timer(Timer::Hello(LINK)) == Some(10)),
            ('w', rig.timer(Timer::Wait(LINK)) == Some(40)),
            ('r', is_reset(&mut rig) && !was_reset),
        ];
        (name_of(STATES, rig.link().state), actions)
    });
}

/// §9.3: Down on InterfaceUp.
fn the_first_state_depends_on_the_network_and_the_priority(family: Family) {
    let (mut with_virtual, mut passive) =
        (network(family, Broadcast, 1), network(family, Broadcast, 1));
    let virtual_link = VirtualLink { to: peer(0, 20), area: AreaId(1) };
    with_virtual.domains.get_mut("only").unwrap().virtual_links.push(virtual_link);
    passive.interfaces[0].passive = true;
    // The next state, whether the Hello and Wait Timers run, and the neighbors that are started.
    for (case, config, next, timers, started) in [
        (
            "point-to-point",
            network(family, NetworkKind::PointToPoint, 1),
            PointToPoint,
            [true, false],
            None,
        ),
        ("virtual link", with_virtual, PointToPoint, [true, false], None),
        ("broadcast, ineligible", network(family, Broadcast, 0), Other, [true, false], None),
        ("broadcast, eligible", network(family, Broadcast, 1), Waiting, [true, true], None),
        ("NBMA, ineligible", network(family, Nbma, 0), Other, [true, false], None),
        (
            "NBMA, eligible",
            network(family, Nbma, 1),
            Waiting,
            [true, true],
            Some(address(family, 0, 20)),
        ),
        ("departure: passive", passive, Designated, [false, false], None),
    ] {
        let mut rig = Rig::new(&config);
        let id = LinkId(rig.ospf.links.len() - 1);
        rig.with(|ospf, stack| ospf.link_event(stack, id, InterfaceUp));
        let running = [Timer::Hello(id), Timer::Wait(id)].map(|timer| rig.timer(timer).is_some());
        let link = rig.ospf.link(id);
        let attempts = link.neighbors.values().filter(|it| it.state == neighbor::State::Attempt);
        let attempts: Vec<_> = attempts.map(|it| it.address).collect();
        assert_eq!(
            (link.state, running, attempts),
            (next, timers, Vec::from_iter(started)),
            "{case}"
        );
    }
}

/// §9.2: the event that the second of two Hellos from .20 causes.
fn hellos_cause_backup_seen_and_neighbor_change(family: Family) {
    let it = peer(0, 20);
    let says = |designated, backup| Hello { designated, backup, ..hello() };
    let one_way = |hello| Hello { neighbors: Vec::new(), ..hello };
    let (seen, change) = (Some(BackupSeen), Some(NeighborChange));
    for (case, state, first, second, event) in [
        ("it is backup", Waiting, hello(), says(NONE, it), seen),
        ("it is DR, with no backup", Waiting, hello(), says(it, NONE), seen),
        ("it is DR, with a backup", Waiting, hello(), says(it, peer(0, 40)), change),
        ("it is backup, but one-way", Waiting, one_way(hello()), one_way(says(NONE, it)), None),
        ("now two-way", Other, one_way(hello()), hello(), change),
        ("no longer two-way", Other, hello(), one_way(hello()), change),
        ("now DR", Other, hello(), says(it, NONE), change),
        ("now backup", Other, hello(), says(NONE, it), change),
        ("no longer DR", Other, says(it, NONE), hello(), change),
        ("no longer backup", Other, says(NONE, it), hello(), change),
        ("another priority", Other, hello(), Hello { priority: 2, ..hello() }, change),
        ("it names others", Other, hello(), says(peer(0, 30), peer(0, 40)), None),
    ] {
        let mut rig = interface_in(family, state);
        rig.hear(20, first);
        rig.link().scheduled = None;
        rig.hear(20, second);
        assert_eq!(rig.link().scheduled, event, "{case}");
    }
}

in_both_versions! {
    every_state_on_every_event,
    the_first_state_depends_on_the_network_and_the_priority,
    hellos_cause_backup_seen_and_neighbor_change,
}
