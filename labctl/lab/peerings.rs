//! The networks between autonomous systems.

use router_core::config::{Carries, Preference};
use router_keys::kind::{each, number, word};
use router_keys::{Keys, Kind, Reader, Shape, Yaml, keys};

use crate::network::{self, InterfaceKeys, NetworkKeys};
use crate::read::{LabKeys, Places};
use crate::{DomainId, NodeId, Peering, Plan};

const CARRIES: &[(&str, Carries)] =
    &[("unicast", Carries::Unicast), ("multicast", Carries::Multicast), ("both", Carries::Both)];

keys! {
    pub(super) struct PeeringKeys for "a peering" {
        /// Its routers: a list, or a map from name to the options of that router's interface.
        attach = attached().required(),
        /// Which routes are exchanged: `unicast`, `multicast`, or `both`, which is the default.
        carries: Vec<Carries> = each(word("unicast, multicast or both", CARRIES))
            .only(|it| !it.is_empty(), "`carries` is unicast, multicast or both"),
    }.and(keys_of_networks())
    .refusing("area", "a peering is in no area", "OSPF does not run between systems; remove it")
    .refusing("preference", "`preference` is for one router's interface", "write it like `attach: {r1: {preference: 200}, r2: }`")
    .refusing("transit", "`transit` is for a system", "put it beside the `as` of a domain")
    .refusing("scope", "`scope` is for a domain", "put it on the top domain, or give an interface a `boundary`")

    pub(super) struct PeeringEndKeys for "an interface" {
        /// Of the routes that are learned here: the highest wins. 100 by default.
        preference: Preference = preference(),
    }.and(InterfaceKeys::keys())
    .refusing("carries", "`carries` is for a whole peering", "put it beside `attach`")

    struct PreferenceKeys for "`preference`" {
        /// Of unicast routes.
        unicast: u32 = number(0..=u32::MAX).called("a preference"),
        /// Of multicast routes.
        multicast: u32 = number(0..=u32::MAX).called("a preference"),
    }
}

pub(super) fn shape() -> Shape {
    PeeringKeys::shape().or(attached()).defined_as("peering")
}

fn attached() -> Shape {
    Shape::named(PeeringEndKeys::shape().defined_as("peering-interface"))
}

fn keys_of_networks() -> Keys {
    let mut keys = NetworkKeys::keys();
    keys.all.retain(|key| key.name != "area");
    keys
}

fn preference() -> Kind<Preference> {
    Kind::new(Shape::Number(0, u32::MAX.into()).or(PreferenceKeys::shape()), |reader, at| {
        if !at.is_map() {
            let both = reader.number(at, "a preference", 0..=u32::MAX)?;
            return Some(Preference { unicast: both, multicast: both });
        }
        let (keys, usual) = (PreferenceKeys::check(reader, at), Preference::default());
        Some(Preference {
            unicast: keys.unicast.read(reader).unwrap_or(usual.unicast),
            multicast: keys.multicast.read(reader).unwrap_or(usual.multicast),
        })
    })
}

/// Runs once the domains have been read, so a router's peerings are its last interfaces.
pub(super) fn read_all<'y>(
    reader: &mut Reader,
    file: &LabKeys<'y>,
    plan: &mut Plan,
    places: &mut Places<'y>,
) {
    for (at, body) in file.peerings.entries(reader) {
        let before = reader.problems.len();
        let Some(given) = network::read(reader, plan, None, at, body) else { continue };
        places.networks.push(given);
        if reader.problems.len() == before {
            check_last(reader, plan, at);
        }
    }
}

fn check_last(reader: &mut Reader, plan: &Plan, at: &Yaml) -> Option<()> {
    let peering = plan.networks.last()?;
    let mut tops = peering.attached.iter().map(|(id, it)| plan.node(*id).ports[it.0].domain);
    let (name, first) = (&peering.name, tops.next()?);
    if plan.tunnels.iter().any(|tunnel| tunnel.name == *name) {
        reader.problem(at, format!("a tunnel is named \"{name}\" too")).hint("rename one of them");
    } else if tops.all(|top| top == first) {
        let top = &plan.domains[first.0].name;
        reader
            .problem(at, format!("the peering {name} has only routers of {top}"))
            .hint(format!("attach a router of another system, or make it a network of {top}"));
    }
    Some(())
}

pub(super) fn read_options(reader: &mut Reader, options: &Yaml) -> Peering {
    let listed = PeeringKeys::within(options).carries.read(reader).unwrap_or_default();
    let together = listed.into_iter().reduce(|a, b| if a == b { a } else { Carries::Both });
    Peering { carries: together.unwrap_or_default() }
}

/// The domain that a node's interface on a peering belongs to.
pub(super) fn top_domain(
    reader: &mut Reader,
    plan: &Plan,
    node: NodeId,
    at: &Yaml,
) -> Option<DomainId> {
    let (name, own) = (&plan.node(node).name, plan.domains_of(node));
    let top = own.iter().find(|id| plan.domains[id.0].parent.is_none());
    let (why, hint) = match (top, own.first()) {
        _ if !plan.node(node).is_router() => (
            "is a host, and a peering has only routers".into(),
            "attach it to a network of a domain".into(),
        ),
        (Some(top), _) => return Some(*top),
        (None, None) => (
            "is in no domain, and so in no system".into(),
            "attach it to a network of a domain that has `as`".into(),
        ),
        (None, Some(first)) => {
            let top = &plan.domains[plan.top_of(*first).0].name;
            (
                format!("is not in {top}, the top domain of its system"),
                format!("attach it to a network of {top} too, or use a router that is"),
            )
        }
    };
    let (why, hint): (String, String) = (why, hint);
    reader.problem(at, format!("{name} {why}")).hint(hint);
    None
}
