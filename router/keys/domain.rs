//! What a protocol may ask of the lab while it reads its keys.

use std::net::IpAddr;

use router_stack::Name;
use router_wire::Family;
use serde::{Deserialize, Serialize};

use crate::{Reader, Yaml};

/// A router or a host of the lab.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(pub usize);

/// One domain of a lab. Its networks and tunnels are known, but as yet no addresses.
pub trait LabDomain {
    /// Those of the lab, IPv4 first. The reader refuses an address of any other.
    fn families(&self) -> &[Family];

    /// The router that the file names at `at`, in whichever domain it is.
    fn router(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId>;

    /// The same, for a router that must run this domain's protocol.
    fn member(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId>;

    fn name_of(&self, router: NodeId) -> &str;

    /// The names of a router's networks and tunnels in this domain.
    fn links_of(&self, router: NodeId) -> Vec<Name>;

    /// The member with the most networks in this domain, and of several the first.
    fn central_router(&self) -> Option<NodeId>;

    /// The members that are in another domain too.
    fn border_routers(&self) -> Vec<NodeId>;

    fn loopbacks_of(&self, router: NodeId) -> &[IpAddr];

    /// The members that have this loopback address.
    fn members_with(&self, loopback: IpAddr) -> Vec<NodeId>;

    /// Gives these routers a loopback address that nothing else in the lab has.
    fn pick_loopback(&mut self, routers: &[NodeId], family: Family) -> Option<IpAddr>;

    /// Tells the user which routers were picked for a role that the file leaves open.
    fn note_choice(&mut self, routers: &[NodeId], role: &str);
}
