//! The Hello protocol: sending (§9.5) and receiving (§10.5).

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_stack::{DropReason, Stack};
use router_wire::Group;
use router_wire::ospf::{Body, Hello, option};

use super::link::{self, Kind};
use super::neighbor::{Event, Neighbor, NeighborId, State};
use super::{LinkId, Ospf, Timer, limits, timers};

impl Ospf {
    fn hello(&self, stack: &Stack, id: LinkId) -> Hello {
        let (link, env) = (self.link(id), &stack.env);
        let heard = link.neighbors.values().filter(|neighbor| neighbor.state >= State::Init);
        let (netmask, interface_id) = match link.address {
            IpNet::V4(_) if link.is_virtual() => (Some(Ipv4Addr::UNSPECIFIED), None),
            IpNet::V4(address) => (Some(address.netmask()), None),
            IpNet::V6(_) => (None, Some(link.interface_id)),
        };
        Hello {
            netmask,
            interface_id,
            hello_interval: env.length(timers::HELLO_INTERVAL).as_secs() as u16,
            options: self.packet_options(link.area),
            priority: link.priority,
            dead_interval: env.length(timers::DEAD_INTERVAL).as_secs() as u32,
            designated: link.designated,
            backup: link.backup,
            neighbors: heard.map(|neighbor| neighbor.router_id).collect(),
        }
    }

    pub(super) fn send_hellos(&mut self, stack: &mut Stack, id: LinkId) {
        self.send_hello(stack, id, self.hello(stack, id));
        stack.env.set_timer(self.key(Timer::Hello(id)), stack.env.length(timers::HELLO_INTERVAL));
    }

    /// It lists no neighbor, so each of them gives up the conversation.
    pub(super) fn send_last_hello(&mut self, stack: &mut Stack, id: LinkId) {
        let hello = Hello { neighbors: Vec::new(), ..self.hello(stack, id) };
        if self.link(id).is_up() && !self.link(id).passive {
            self.send_hello(stack, id, hello);
        }
    }

    /// On an NBMA network, §9.5.1.
    fn send_hello(&mut self, stack: &mut Stack, id: LinkId, hello: Hello) {
        let (link, now) = (&mut self.links[id.0], stack.env.now());
        if link.kind != Kind::Nbma {
            return self.send(stack, id, self.group(Group::ALL_SPF_ROUTERS), Body::Hello(hello));
        }
        let (eligible, is_elected) = (link.priority > 0, link.is_designated_or_backup());
        let elected = [link.designated, link.backup];
        let is_due = |neighbor: &&mut Neighbor| {
            let gets_hellos = if eligible {
                is_elected || neighbor.priority > 0
            } else {
                elected.iter().any(|name| neighbor.is(*name))
            };
            gets_hellos && (neighbor.state > State::Down || now >= neighbor.next_poll)
        };
        let polled = |neighbor: &mut Neighbor| {
            neighbor.next_poll = now + stack.env.length(timers::POLL_INTERVAL);
            neighbor.address
        };
        for to in link.neighbors.values_mut().filter(is_due).map(polled).collect::<Vec<_>>() {
            self.send(stack, id, to, Body::Hello(hello.clone()));
        }
    }

    fn check_hello(&self, stack: &Stack, id: LinkId, hello: &Hello) -> Result<(), DropReason> {
        let own = self.hello(stack, id);
        let why = if self.link(id).is_multi_access() && hello.netmask != own.netmask {
            "the Hello has another netmask than this interface"
        } else if hello.hello_interval != own.hello_interval {
            "the Hello has another hello interval than this router"
        } else if hello.dead_interval != own.dead_interval {
            "the Hello has another dead interval than this router"
        } else if (hello.options ^ own.options) & option::EXTERNAL != 0 {
            "the Hello and this router differ on whether the area is a stub"
        } else {
            return Ok(());
        };
        Err(DropReason::Ignored(why))
    }

    pub(super) fn receive_hello(
        &mut self,
        stack: &mut Stack,
        id: NeighborId,
        (router_id, address): (Ipv4Addr, IpAddr),
        hello: &Hello,
    ) -> Result<(), DropReason> {
        self.check_hello(stack, id.link, hello)?;
        // Another router has taken over the address, and the conversation cannot go on with it.
        if self.neighbor(id).is_some_and(|it| it.state >= State::Init && it.router_id != router_id)
        {
            self.neighbor_event(stack, id, Event::OneWayReceived);
        }
        let neighbors = &mut self.links[id.link.0].neighbors;
        if !neighbors.contains_key(&id.key) {
            limits::NEIGHBORS.admit(neighbors.len())?;
        }
        let neighbor = neighbors.entry(id.key).or_insert_with(|| Neighbor::new(address));
        let name = super::name_on_link(address, router_id);
        let claims = |it: &Neighbor| (it.priority, it.designated == name, it.backup == name);
        let (before, interface_id) = (claims(neighbor), hello.interface_id.unwrap_or_default());
        // LSAs have the one, and routes the other (RFC 5340 §4.4.3).
        self.links_changed |= address.is_ipv6()
            && neighbor.state == State::Full
            && (neighbor.interface_id, neighbor.address) != (interface_id, address);
        neighbor.interface_id = interface_id;
        (neighbor.router_id, neighbor.address) = (router_id, address);
        (neighbor.priority, neighbor.designated, neighbor.backup) =
            (hello.priority, hello.designated, hello.backup);
        let after = claims(neighbor);

        self.neighbor_event(stack, id, Event::HelloReceived);
        let two_way = hello.neighbors.contains(&self.router_id);
        let event = if two_way { Event::TwoWayReceived } else { Event::OneWayReceived };
        self.neighbor_event(stack, id, event);
        let link = &mut self.links[id.link.0];
        let shows_backup = after.2 || after.1 && hello.backup.is_unspecified();
        if two_way && link.state == link::State::Waiting && shows_backup {
            link.schedule(link::Event::BackupSeen);
        } else if two_way && after != before {
            link.schedule(link::Event::NeighborChange);
        }
        // §9.5.1: an ineligible router answers the eligible ones that it sends no regular Hellos.
        let is_candidate = hello.priority > 0 && ![link.designated, link.backup].contains(&name);
        if link.kind == Kind::Nbma && link.priority == 0 && is_candidate {
            self.send(stack, id.link, address, Body::Hello(self.hello(stack, id.link)));
        }
        Ok(())
    }
}
