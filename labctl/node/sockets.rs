//! A node's sockets in one family, and all that differs between IPv4's and IPv6's.

use std::io;
use std::net::{IpAddr, SocketAddr, SocketAddrV6};

use labctl_scenario::runtime::Stream;
use labctl_scenario::runtime::probe::PORT;
use router_core::Filter;
use router_wire::ip::Ends;
use router_wire::{Family, Group, icmp};
use rustix::net::sockopt::{Ipv4PathMtuDiscovery, set_ip_mtu_discover};
use socket2::{Domain, Protocol, SockRef, Socket, Type};
use tokio::net::UdpSocket;

use super::membership::Membership;

/// The kernel grants what `rmem_max` allows of it.
const RECEIVE_BUFFER: usize = 4 << 20;

pub(super) struct Sockets {
    place: Place,
    sender: UdpSocket,
    pinger: UdpSocket,
}

/// The address that a node sends from, and the index of the device that has it.
#[derive(Clone, Copy)]
struct Place {
    address: IpAddr,
    device: u32,
}

impl Place {
    /// The kernel heeds the device only if the address is of one link.
    fn endpoint(self, address: IpAddr, port: u16) -> SocketAddr {
        match address {
            IpAddr::V4(_) => SocketAddr::new(address, port),
            IpAddr::V6(address) => SocketAddrV6::new(address, port, 0, self.device).into(),
        }
    }

    fn bind(
        self,
        (address, port): (IpAddr, u16),
        protocol: Protocol,
        configure: impl FnOnce(&Socket) -> io::Result<()>,
    ) -> io::Result<UdpSocket> {
        let endpoint = self.endpoint(address, port);
        let socket =
            Socket::new(Domain::for_address(endpoint), Type::DGRAM.nonblocking(), Some(protocol))?;
        configure(&socket)?;
        socket.bind(&endpoint.into())?;
        UdpSocket::from_std(socket.into())
    }
}

impl Sockets {
    pub fn open(address: IpAddr, device: u32) -> io::Result<Self> {
        let place = Place { address, device };
        let sender = place.bind((address, 0), Protocol::UDP, |socket| match address {
            IpAddr::V4(address) => {
                socket.set_multicast_if_v4(&address)?;
                // Linux sets Don't Fragment by default, and no error comes back about multicast.
                Ok(set_ip_mtu_discover(socket, Ipv4PathMtuDiscovery::DONT)?)
            }
            // Here one does, and from then on Linux makes fragments that fit.
            IpAddr::V6(_) => socket.set_multicast_if_v6(device),
        })?;
        let icmp = Family::of(address).pick(Protocol::ICMPV4, Protocol::ICMPV6);
        let pinger =
            place.bind((address, 0), icmp, |socket| socket.set_recv_buffer_size(RECEIVE_BUFFER))?;
        Ok(Self { place, sender, pinger })
    }

    pub fn family(&self) -> Family {
        Family::of(self.place.address)
    }

    pub async fn send(&self, group: Group, stream: Stream, payload: &[u8]) -> io::Result<()> {
        let (socket, ttl, tos) =
            (SockRef::from(&self.sender), stream.ttl.into(), stream.tos.into());
        match self.family() {
            Family::V4 => socket.set_multicast_ttl_v4(ttl).and(socket.set_tos_v4(tos))?,
            Family::V6 => socket.set_multicast_hops_v6(ttl).and(socket.set_tclass_v6(tos))?,
        }
        self.sender.send_to(payload, self.place.endpoint(group.address(), PORT)).await.map(drop)
    }

    pub fn ping(&self, to: IpAddr, sequence: u16, data: &[u8]) -> io::Result<()> {
        let ends = Ends { source: self.place.address, destination: to };
        let request = icmp::Header::EchoRequest { identifier: 0, sequence }.emit(ends, data);
        SockRef::from(&self.pinger).send_to(&request, &self.place.endpoint(to, 0).into()).map(drop)
    }

    /// Waits for an echo reply, and returns its sender and its data.
    pub async fn echo_reply(&self) -> io::Result<(IpAddr, Vec<u8>)> {
        let mut buffer = [0; 128];
        loop {
            let (length, from) = self.pinger.recv_from(&mut buffer).await?;
            let ends = Ends { source: from.ip(), destination: self.place.address };
            if let Ok((icmp::Header::EchoReply { .. }, data)) =
                icmp::Header::parse(ends, &buffer[..length])
            {
                return Ok((from.ip(), data.to_vec()));
            }
        }
    }

    /// A socket for one group, which has yet to join it.
    pub fn open_receiver(&self, group: Group) -> io::Result<UdpSocket> {
        self.place.bind((group.address(), PORT), Protocol::UDP, |socket| {
            socket.set_reuse_address(true)?;
            // Otherwise the socket would get what any other program on the node has joined.
            match self.family() {
                Family::V4 => socket.set_multicast_all_v4(false)?,
                Family::V6 => socket.set_multicast_all_v6(false)?,
            }
            socket.set_recv_buffer_size(RECEIVE_BUFFER)
        })
    }

    pub fn change_filter(
        &self,
        (socket, group): (&UdpSocket, Group),
        before: &Filter,
        after: &Filter,
    ) -> io::Result<()> {
        let interface = (self.place.address, self.place.device);
        Membership { socket, group, interface }.change(before, after)
    }
}
