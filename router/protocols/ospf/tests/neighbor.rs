//! The neighbor state machine (§10.3).

use router_config::NetworkKind;

use super::rig::*;
use super::*;
use crate::ospf::database::{Entry, Origin};
use crate::ospf::neighbor::Event::{self, *};
use crate::ospf::neighbor::State::{self, *};
use crate::ospf::{Timer, link};

/// `/yes` and `/no` say whether the two routers should be adjacent (§10.4), and for ExchangeDone
/// whether LSAs remain to be requested. The actions:
///
/// - `h`: a Hello is sent. On entering Init that is a departure.
/// - `t`: the Inactivity Timer is started again. `x`: it is stopped.
/// - `c`: the retransmission, summary and request lists are cleared. Before Exchange they are empty.
/// - `d`: an empty Database Description with the next sequence number and bits I, M and MS is sent,
///   and will be repeated.
/// - `s`: the database goes on the summary list, but for LSAs of MaxAge, which are retransmitted.
/// - `r`: a Link State Request is sent.
/// - `n`: NeighborChange is scheduled for the interface (§9.2).
const MACHINE: &str = "
                       Down        Attempt  Init        2-Way      ExStart     Exchange    Loading     Full
    Start              Attempt+ht  .        .           .          .           .           .           .
    HelloReceived      Init+ht     Init+ht  +t          +t         +t          +t          +t          +t
    2-WayReceived/no   .           .        2-Way+n     .          .           .           .           .
    2-WayReceived/yes  .           .        ExStart+dn  .          .           .           .           .
    NegotiationDone    .           .        .           .          Exchange+s  .           .           .
    ExchangeDone/no    .           .        .           .          .           Full        .           .
    ExchangeDone/yes   .           .        .           .          .           Loading+r   .           .
    LoadingDone        .           .        .           .          .           .           Full        .
    AdjOK?/no          .           .        .           .          2-Way       2-Way+c     2-Way+c     2-Way+c
    AdjOK?/yes         .           .        .           ExStart+d  .           .           .           .
    SeqNumberMismatch  .           .        .           .          .           ExStart+cd  ExStart+cd  ExStart+cd
    BadLSReq           .           .        .           .          .           ExStart+cd  ExStart+cd  ExStart+cd
    1-WayReceived      .           .        .           Init+hn    Init+hn     Init+hcn    Init+hcn    Init+hcn
    KillNbr            .           Down+x   Down+x      Down+xn    Down+xn     Down+xcn    Down+xcn    Down+xcn
    InactivityTimer    .           Down     Down        Down+n     Down+n      Down+cn     Down+cn     Down+cn
    LLDown             never: Ethernet does not report it
";

const STATES: &[(&str, State)] = &[
    ("Down", Down),
    ("Attempt", Attempt),
    ("Init", Init),
    ("2-Way", TwoWay),
    ("ExStart", ExStart),
    ("Exchange", Exchange),
    ("Loading", Loading),
    ("Full", Full),
];

/// The first seven take a neighbor through all the states, in order.
const EVENTS: &[(&str, Event)] = &[
    ("Start", Start),
    ("HelloReceived", HelloReceived),
    ("2-WayReceived", TwoWayReceived),
    ("AdjOK?", AdjacencyOk),
    ("NegotiationDone", NegotiationDone),
    ("ExchangeDone", ExchangeDone),
    ("LoadingDone", LoadingDone),
    ("SeqNumberMismatch", SequenceNumberMismatch),
    ("BadLSReq", BadLsRequest),
    ("1-WayReceived", OneWayReceived),
    ("KillNbr", KillNeighbor),
    ("InactivityTimer", InactivityTimer),
];

fn give(rig: &mut Rig, event: Event) {
    let id = rig.id(20);
    rig.with(|ospf, stack| ospf.neighbor_event(stack, id, event));
}

/// The neighbor .20 on an NBMA network, where it is remembered even while it is Down. The database
/// has two LSAs, one of MaxAge. From Exchange on, none of the three lists is empty.
fn neighbor_in(family: Family, state: State) -> Rig {
    let mut rig = Rig::new(&network(family, NetworkKind::Nbma, 1));
    rig.link().state = link::State::Other;
    (rig.neighbor(20).sequence, rig.neighbor(20).router_id) = (Some(100), peer(0, 20));
    for lsa in [neighbors_lsa(family, 1, FIRST), neighbors_lsa(family, 2, FIRST).with_age(3600)] {
        let (slot, now) = (rig.link().place().slot(lsa.header().id), rig.bench.now);
        let entry = Entry { lsa, installed: now, origin: Origin::Flooded, correct_after: now };
        rig.ospf.database.insert(slot, entry);
    }
    for (_, event) in &EVENTS[..state as usize] {
        rig.link().designated = if *event == AdjacencyOk { peer(0, 20) } else { NONE };
        give(&mut rig, *event);
        if *event == NegotiationDone {
            let missing = *neighbors_lsa(family, 0, FIRST).header();
            rig.neighbor(20).exchange.requests.insert(missing.id, missing);
        }
    }
    rig.sent_after(1.0);
    rig.link().scheduled = None;
    assert_eq!(rig.neighbor(20).state, state);
    rig
}

/// The lengths of the retransmission, summary and request lists.
fn lists(rig: &mut Rig) -> [usize; 3] {
    let it = rig.neighbor(20);
    [it.retransmissions.len(), it.exchange.summary.len(), it.exchange.requests.len()]
}

fn outcome(family: Family, state: &str, row: &str) -> (String, Vec<(char, bool)>) {
    let (event, condition) = row.split_once('/').unwrap_or((row, "yes"));
    let (event, holds) = (named(EVENTS, event), condition == "yes");
    let mut rig = neighbor_in(family, named(STATES, state));
    let (id, inactivity) = (rig.id(20), Timer::Inactivity(rig.id(20)));
    rig.link().designated = if holds { peer(0, 20) } else { NONE };
    match event {
        ExchangeDone if !holds => rig.neighbor(20).exchange.requests.clear(),
        InactivityTimer => rig.with(|ospf, stack| stack.env.queue.cancel(ospf.key(inactivity))),
        _ => {}
    }
    let (had, was_timed) = (lists(&mut rig), rig.timer(inactivity).is_some());
    let sequence = rig.neighbor(20).sequence.unwrap() + 1;

    give(&mut rig, event);
    let (next, has) = (rig.neighbor(20).state, lists(&mut rig));
    if next == Loading && state != "Loading" {
        // As the router does when it has finished with a packet.
        rig.with(|ospf, stack| ospf.continue_loading(stack, id));
    }
    let (sent, repeats_in) = (rig.sent_after(0.0), rig.timer(Timer::Description(id)));
    let opening = description(family.pick(CAPABLE, ROUTES_IPV6), sequence, true, Vec::new());
    let request = Body::LsRequest { requests: vec![neighbors_lsa(family, 0, FIRST).header().id] };
    let actions = vec![
        ('h', sent.iter().any(|body| matches!(body, Body::Hello(_)))),
        ('t', rig.timer(inactivity) == Some(40)),
        ('x', was_timed && rig.timer(inactivity).is_none()),
        ('c', had != has && has == [0; 3]),
        ('d', sent.contains(&opening) && repeats_in == Some(5)),
        ('s', had != has && has == [1, 1, 0]),
        ('r', sent.contains(&request)),
        ('n', rig.link().scheduled == Some(link::Event::NeighborChange)),
        // No cell allows Database Descriptions to go on in another state.
        ('!', repeats_in.is_some() && !matches!(next, ExStart | Exchange)),
    ];
    (name_of(STATES, next), actions)
}

fn every_state_on_every_event(family: Family) {
    check_cells(MACHINE, |state, row| outcome(family, state, row));
}

in_both_versions! {
    every_state_on_every_event,
}
