//! The election of the Designated Router (§9.4), and who then becomes adjacent (§10.4).

use router_config::NetworkKind::{self, Broadcast, Nbma};

use self::Says::*;
use super::rig::*;
use super::*;
use crate::ospf::link::Event::{InterfaceUp, NeighborChange, WaitTimer};
use crate::ospf::link::State::{self, Backup, Designated, Other};
use crate::ospf::neighbor::State::{Attempt, Down, ExStart, TwoWay};

/// What a router declares itself to be.
#[derive(Clone, Copy, PartialEq)]
enum Says {
    Nothing,
    Dr,
    Bdr,
    Both,
    /// The Designated Router, in a Hello that does not list this router.
    DrOneWay,
}

/// The last byte of its address, its priority, and what it says. This router is .10.
type Router = (u8, u8, Says);

fn declared(family: Family, last: u8, says: Says) -> (Ipv4Addr, Ipv4Addr) {
    let itself_if =
        |it_says| if it_says { family.pick(peer(0, last), router_id(last)) } else { NONE };
    (itself_if(matches!(says, Dr | Both | DrOneWay)), itself_if(matches!(says, Bdr | Both)))
}

/// Hears from the others, and runs the election if the wait is over.
fn hear_all(rig: &mut Rig, others: &[Router]) {
    for &(last, priority, says) in others {
        let (designated, backup) = declared(rig.ospf.family, last, says);
        let neighbors = if says == DrOneWay { Vec::new() } else { vec![own_id()] };
        rig.hear(last, Hello { priority, designated, backup, neighbors, ..hello() });
    }
    rig.link_event(NeighborChange);
}

fn elect(
    family: Family,
    kind: NetworkKind,
    (priority, says): (u8, Says),
    others: &[Router],
) -> Rig {
    let mut rig = Rig::new(&network(family, kind, priority));
    rig.link_event(InterfaceUp);
    (rig.link().designated, rig.link().backup) = declared(family, OWN, says);
    hear_all(&mut rig, others);
    rig.link_event(WaitTimer);
    rig
}

fn steps_2_to_5_choose_the_two_routers_and_the_state(family: Family) {
    // The rule; this router; the others; its state, the Designated Router and the backup.
    type Row = (&'static str, (u8, Says), &'static [Router], (State, u8, u8));
    #[rustfmt::skip]
    let rows: [Row; 19] = [
        ("nobody is eligible",       (0, Nothing), &[(20, 0, Nothing)],                 (Other, 0, 0)),
        ("priority 0 is left out",   (1, Nothing), &[(20, 0, Dr)],                      (Designated, 10, 0)),
        ("one-way is left out",      (1, Nothing), &[(20, 9, DrOneWay)],                (Designated, 10, 0)),
        ("2: a DR is not backup",    (1, Nothing), &[(20, 9, Dr)],                      (Backup, 20, 10)),
        ("2: even if it says so",    (1, Nothing), &[(20, 9, Both)],                    (Backup, 20, 10)),
        ("2: a declared backup",     (9, Nothing), &[(20, 1, Dr), (2, 1, Bdr)],         (Other, 20, 2)),
        ("2: declared, by priority", (0, Nothing), &[(9, 1, Dr), (2, 5, Bdr), (20, 1, Bdr)], (Other, 9, 2)),
        ("2: declared, by ID",       (0, Nothing), &[(9, 1, Dr), (3, 1, Bdr), (20, 1, Bdr)], (Other, 9, 3)),
        ("2: others, by priority",   (1, Nothing), &[(9, 1, Dr), (2, 5, Nothing)],      (Other, 9, 2)),
        ("2: others, by ID",         (1, Nothing), &[(9, 1, Dr), (3, 1, Nothing)],      (Other, 9, 3)),
        ("3: a declared DR",         (9, Nothing), &[(2, 1, Dr)],                       (Backup, 2, 10)),
        ("3: declared, by priority", (0, Nothing), &[(2, 5, Dr), (20, 1, Dr)],          (Other, 2, 0)),
        ("3: declared, by ID",       (0, Nothing), &[(3, 1, Dr), (20, 1, Dr)],          (Other, 3, 0)),
        ("3: or else the backup",    (9, Nothing), &[(2, 1, Bdr)],                      (Other, 2, 2)),
        ("4: newly DR",              (9, Nothing), &[(20, 1, Nothing)],                 (Designated, 10, 20)),
        ("4: from backup to DR",     (1, Bdr),     &[(20, 9, Nothing)],                 (Designated, 10, 20)),
        ("4: no longer DR",          (1, Dr),      &[(20, 9, Dr)],                      (Backup, 20, 10)),
        ("4: no longer backup",      (1, Bdr),     &[(9, 1, Dr), (20, 1, Bdr)],         (Other, 9, 20)),
        ("5: still DR",              (1, Dr),      &[(20, 9, Nothing)],                 (Designated, 10, 20)),
    ];
    for (rule, own, others, expected) in rows {
        let mut rig = elect(family, Broadcast, own, others);
        let link = rig.link();
        let elected = (link.state, link.designated.octets()[3], link.backup.octets()[3]);
        assert_eq!(elected, expected, "{rule}");
    }
}

fn step_6_starts_the_ineligible_neighbors_on_nbma(family: Family) {
    for (state, others, expected) in [
        (Designated, &[][..], Attempt),
        (Backup, &[(20, 1, Dr)], Attempt),
        (Other, &[(20, 1, Bdr)], Down),
    ] {
        let mut rig = elect(family, Nbma, (1, Nothing), others);
        assert_eq!((rig.link().state, rig.neighbor(21).state), (state, expected));
    }
}

/// With the conditions of §10.4. A virtual link is treated as a point-to-point network.
fn step_7_forms_and_breaks_adjacencies(family: Family) {
    let mut rig =
        elect(family, Broadcast, (1, Nothing), &[(20, 1, Dr), (30, 1, Bdr), (40, 1, Nothing)]);
    for (case, news, state, expected) in [
        ("to the DR and the backup", &[][..], Other, [ExStart, ExStart, TwoWay]),
        ("to a new backup", &[(40, 9, Bdr)], Other, [ExStart, TwoWay, ExStart]),
        ("the backup, to all", &[(30, 0, Nothing), (40, 0, Nothing)], Backup, [ExStart; 3]),
        ("the DR, to all", &[(20, 0, Nothing)], Designated, [ExStart; 3]),
    ] {
        hear_all(&mut rig, news);
        let states = [20, 30, 40].map(|last| rig.neighbor(last).state);
        assert_eq!((rig.link().state, states), (state, expected), "{case}");
    }
    let mut rig = elect(family, NetworkKind::PointToPoint, (0, Nothing), &[(20, 0, Nothing)]);
    assert_eq!(rig.neighbor(20).state, ExStart, "point-to-point");
}

in_both_versions! {
    steps_2_to_5_choose_the_two_routers_and_the_state,
    step_6_starts_the_ineligible_neighbors_on_nbma,
    step_7_forms_and_breaks_adjacencies,
}
