//! Changes a socket's source filter, with the options of ip(7) and RFC 3678.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use nix::sys::socket::setsockopt;
use nix::{libc, setsockopt_impl, sockopt_impl};
use router_core::Filter;
use router_wire::{Group, Source};
use socket2::SockRef;
use tokio::net::UdpSocket;

// Neither socket2 nor nix has these ready-made.
sockopt_impl!(Block4, SetOnly, libc::IPPROTO_IP, libc::IP_BLOCK_SOURCE, libc::ip_mreq_source);
sockopt_impl!(Unblock4, SetOnly, libc::IPPROTO_IP, libc::IP_UNBLOCK_SOURCE, libc::ip_mreq_source);
sockopt_impl!(Add6, SetOnly, libc::IPPROTO_IPV6, libc::MCAST_JOIN_SOURCE_GROUP, Request6);
sockopt_impl!(Remove6, SetOnly, libc::IPPROTO_IPV6, libc::MCAST_LEAVE_SOURCE_GROUP, Request6);
sockopt_impl!(Block6, SetOnly, libc::IPPROTO_IPV6, libc::MCAST_BLOCK_SOURCE, Request6);
sockopt_impl!(Unblock6, SetOnly, libc::IPPROTO_IPV6, libc::MCAST_UNBLOCK_SOURCE, Request6);

/// No namespace has a limit of its own, as it does in IPv4.
const TOO_MANY_SOURCES: &str = "Linux allows a socket only so many sources, 64 as a rule; \
    raise `sysctl net.ipv6.mld_max_msf` on the machine";

/// A `group_source_req`. libc's has no safe way to take an address.
#[repr(C)]
pub struct Request6 {
    interface: u32,
    group: Storage,
    source: Storage,
}

/// A `sockaddr_storage` that holds an IPv6 address.
#[repr(C)]
struct Storage {
    address: libc::sockaddr_in6,
    padding: [u8; size_of::<libc::sockaddr_storage>() - size_of::<libc::sockaddr_in6>()],
    alignment: [libc::sockaddr_storage; 0],
}

const _: () = assert!(size_of::<Request6>() == size_of::<libc::group_source_req>());

impl From<Ipv6Addr> for Storage {
    fn from(address: Ipv6Addr) -> Self {
        let address = libc::sockaddr_in6 {
            sin6_family: libc::AF_INET6 as libc::sa_family_t,
            sin6_port: 0,
            sin6_flowinfo: 0,
            sin6_addr: libc::in6_addr { s6_addr: address.octets() },
            sin6_scope_id: 0,
        };
        Self { address, padding: [0; _], alignment: [] }
    }
}

pub(super) struct Membership<'a> {
    pub socket: &'a UdpSocket,
    pub group: Group,
    /// IPv4 knows the device by its address, and IPv6 by its index.
    pub interface: (IpAddr, u32),
}

/// One call to the kernel. The first two are for every source.
#[derive(Clone, Copy)]
enum Step {
    Join,
    Leave,
    Add,
    Remove,
    Block,
    Unblock,
}

impl Membership<'_> {
    pub fn change(&self, before: &Filter, after: &Filter) -> io::Result<()> {
        let any = Source(self.group.family().unspecified());
        match (before, after) {
            (Filter::Include(old), Filter::Include(new)) => {
                new.difference(old).try_for_each(|it| self.take(Step::Add, *it))?;
                old.difference(new).try_for_each(|it| self.take(Step::Remove, *it))
            }
            (Filter::Exclude(old), Filter::Exclude(new)) => {
                new.difference(old).try_for_each(|it| self.take(Step::Block, *it))?;
                old.difference(new).try_for_each(|it| self.take(Step::Unblock, *it))
            }
            // Linux changes the mode only by way of no membership.
            (Filter::Include(_), Filter::Exclude(_)) => {
                self.change(before, &Filter::NONE)?;
                self.take(Step::Join, any)?;
                self.change(&Filter::ALL, after)
            }
            (Filter::Exclude(_), Filter::Include(_)) => {
                self.take(Step::Leave, any)?;
                self.change(&Filter::NONE, after)
            }
        }
    }

    fn take(&self, step: Step, Source(source): Source) -> io::Result<()> {
        match (self.group.address(), source, self.interface) {
            (IpAddr::V4(group), IpAddr::V4(source), (IpAddr::V4(own), _)) => {
                self.take_in_ipv4(step, [group, source, own])
            }
            (IpAddr::V6(group), IpAddr::V6(source), (_, index)) => {
                self.take_in_ipv6(step, [group, source], index)
            }
            _ => Err(io::Error::other(format!("{source} is of another family"))),
        }
    }

    fn take_in_ipv4(&self, step: Step, [group, source, own]: [Ipv4Addr; 3]) -> io::Result<()> {
        let raw = |address: Ipv4Addr| libc::in_addr { s_addr: address.to_bits().to_be() };
        let request = libc::ip_mreq_source {
            imr_multiaddr: raw(group),
            imr_interface: raw(own),
            imr_sourceaddr: raw(source),
        };
        match step {
            Step::Join => self.socket.join_multicast_v4(group, own),
            Step::Leave => self.socket.leave_multicast_v4(group, own),
            Step::Add => SockRef::from(self.socket).join_ssm_v4(&source, &group, &own),
            Step::Remove => SockRef::from(self.socket).leave_ssm_v4(&source, &group, &own),
            Step::Block => Ok(setsockopt(self.socket, Block4, &request)?),
            Step::Unblock => Ok(setsockopt(self.socket, Unblock4, &request)?),
        }
    }

    fn take_in_ipv6(
        &self,
        step: Step,
        [group, source]: [Ipv6Addr; 2],
        interface: u32,
    ) -> io::Result<()> {
        let request = Request6 { interface, group: group.into(), source: source.into() };
        let taken = match step {
            Step::Join => return self.socket.join_multicast_v6(&group, interface),
            Step::Leave => return self.socket.leave_multicast_v6(&group, interface),
            Step::Add => setsockopt(self.socket, Add6, &request),
            Step::Remove => setsockopt(self.socket, Remove6, &request),
            Step::Block => setsockopt(self.socket, Block6, &request),
            Step::Unblock => setsockopt(self.socket, Unblock6, &request),
        };
        taken.map_err(|error| match error {
            nix::Error::ENOBUFS => io::Error::other(TOO_MANY_SOURCES),
            other => other.into(),
        })
    }
}
