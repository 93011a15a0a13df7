//! FRR's bgpd and BIRD on either side of our router, each in a namespace with no way out. All that
//! one learns of the other has passed through ours.
//!
//! Network n is 10.0.n.0/24 or 2001:db8:0:n::/64. We are .1 on network 1 with FRR, and on network 2
//! with BIRD. Network 3 is our own. FRR announces 4 for unicast and 5 for multicast; BIRD 6 and 7,
//! and so many more for multicast that they fill several windows of TCP.

use ipnet::IpNet;
use router_wire::{Family, ipv4, ipv6};
use rustix::process::Signal;
use serde_json::Value;

use crate::daemons::RouterFiles;
use crate::namespaces::Namespace;
use crate::support::*;
use crate::{Process, eventually};

const OURS: u32 = 65001;
const FRR: u32 = 4_200_000_002;
const BIRD: u32 = 65003;
const MANY: u16 = 3000;

fn address(family: Family, network: u16, last: u8) -> IpNet {
    let [high, low] = network.to_be_bytes();
    let in_ipv6 = ipv6([0x2001, 0xdb8, 0, network, 0, 0, 0, last.into()]);
    IpNet::new_assert(family.pick(ipv4(10, high, low, last), in_ipv6), family.pick(24, 64))
}

/// One of the two peers.
struct Peer {
    namespace: Namespace,
    files: Scratch,
    family: Family,
    processes: Vec<Process>,
}

impl Peer {
    fn on(network: u16, router: &Namespace, family: Family) -> Self {
        let namespace = Namespace::new();
        router
            .ip(&format!("link add to{network} type veth peer name lan netns {}", namespace.pid()));
        let at_once = family.pick("", " nodad");
        namespace.ip(&format!("address add {} dev lan{at_once}", address(family, network, 2)));
        namespace.ip("link set lan up");
        Self { namespace, files: Scratch::new(), family, processes: Vec::new() }
    }

    fn subnet(&self, network: u16) -> String {
        address(self.family, network, 0).to_string()
    }

    fn ip(&self) -> &'static str {
        self.family.pick("ipv4", "ipv6")
    }

    /// It waits for us to connect.
    fn start_frr(&mut self) {
        let (us, ip) = (address(self.family, 1, 1).addr(), self.ip());
        let mut config = format!(
            "route-map marked permit 1\n set community 64512:7\n set metric 9\n\
             router bgp {FRR}\n bgp router-id 10.0.1.2\n no bgp ebgp-requires-policy\n \
             no bgp network import-check\n no bgp default ipv4-unicast\n coalesce-time 0\n \
             neighbor {us} remote-as {OURS}\n neighbor {us} passive\n"
        );
        for (safi, network) in [("unicast", 4), ("multicast", 5)] {
            let subnet = self.subnet(network);
            config += &format!(
                " address-family {ip} {safi}\n  neighbor {us} activate\n  \
                 network {subnet} route-map marked\n exit-address-family\n"
            );
        }
        self.processes = crate::frr::start("bgpd", &self.namespace, &self.files, &config);
    }

    fn vtysh(&self, lines: &[&str]) -> String {
        let mut command = self.namespace.command("vtysh");
        command.args(["--vty_socket", &self.files.path(""), "-d", "bgpd"]);
        run(command.args(lines.iter().flat_map(|line| ["-c", line]))).stdout
    }

    /// The AS path of FRR's route, if it has one by us that it can use.
    fn path_in_frr(&self, safi: &str, network: u16) -> Option<String> {
        let question = format!("show bgp {} {safi} {} json", self.ip(), self.subnet(network));
        let answer: Value = serde_json::from_str(&self.vtysh(&[&question])).ok()?;
        let (path, us) = (&answer["paths"][0], address(self.family, 1, 1).addr().to_string());
        let is_good = path["valid"] == true && path["nexthops"][0]["ip"] == us;
        Some(path["aspath"]["string"].as_str().filter(|_| is_good)?.into())
    }

    /// It connects as we do, so the two connections may collide.
    fn start_bird(&mut self, system: u32, options: &str) {
        let (us, ip) = (address(self.family, 2, 1).addr(), self.ip());
        let route = |network| format!("route {} blackhole;\n", self.subnet(network));
        let (unicast, multicast) = (route(6), route(7));
        let many: String = (1000..1000 + MANY).map(route).collect();
        let config = format!(
            "router id 10.0.2.2;\nprotocol device {{ }}\n{ip} table unicasts;\n{ip} table multicasts;\n\
             protocol static {{ {ip} {{ table unicasts; }}; {unicast} }}\n\
             protocol static own {{ {ip} {{ table multicasts; }}; {multicast} {many} }}\n\
             protocol bgp session {{ local as {system}; neighbor {us} as {OURS}; direct; {options}\n\
             connect delay time 1; connect retry time 1; error wait time 1, 1;\n\
             {ip} {{ table unicasts; import all; export all; }};\n\
             {ip} multicast {{ table multicasts; import all; export all; }}; }}\n"
        );
        self.processes = crate::ospf_peers::start_bird(&self.namespace, &self.files, config);
    }

    fn birdc(&self, words: &str) -> String {
        run(self.namespace.command("birdc").args(["-s", &self.files.path("bird"), words])).stdout
    }

    fn route_in_bird(&self, safi: &str, network: u16) -> Option<String> {
        let answer = self.birdc(&format!("show route {} table {safi}s all", self.subnet(network)));
        Some(answer).filter(|it| it.contains("BGP.as_path"))
    }
}

fn meet(family: Family, bird_system: u32, bird_options: &str) {
    let (namespace, ours, is_internal) =
        (Namespace::new(), RouterFiles::new(), bird_system == OURS);
    let [mut frr, mut bird] = [1, 2].map(|network| Peer::on(network, &namespace, family));
    frr.start_frr();
    bird.start_bird(bird_system, bird_options);
    let [one, two, three] = [1, 2, 3].map(|network| address(family, network, 1));
    let [to_frr, to_bird] = [1, 2].map(|network| address(family, network, 2).addr().to_string());
    let own = if is_internal { two } else { three }.addr();
    let config = format!(
        "id: 10.0.3.1\ntimers: lab\ndomains:\n  lab:\n    protocol: pim-sm\n    \
         bgp: {{as: {OURS}, address: '{own}', peers: \
         [{{address: '{to_frr}', as: {FRR}}}, {{address: '{to_bird}', as: {bird_system}}}]}}\n\
         interfaces:\n  \
         - {{name: frr, address: '{one}', domain: lab, attach: to1, peering: true}}\n  \
         - {{name: bird, address: '{two}', domain: lab, attach: to2, peering: {}}}\n  \
         - {{name: own, address: '{three}', domain: lab}}\n",
        !is_internal
    );
    let router = ours.start(&namespace, &config);

    for (safi, of_frr, of_bird) in [("unicast", 4, 6), ("multicast", 5, 7)] {
        for (network, peer) in [(of_frr, &to_frr), (of_bird, &to_bird)] {
            let prefix = frr.subnet(network);
            ours.await_row("bgp-routes", &[("prefix", &prefix), ("safi", safi), ("peer", peer)]);
        }
        let path = eventually("FRR has BIRD's route", || frr.path_in_frr(safi, of_bird));
        assert_eq!(path, if is_internal { format!("{OURS}") } else { format!("{OURS} {BIRD}") });
        let route = eventually("BIRD has FRR's route", || bird.route_in_bird(safi, of_frr));
        let path = if is_internal { format!("{FRR}") } else { format!("{OURS} {FRR}") };
        for line in [
            format!("BGP.as_path: {path}\n"),
            format!("BGP.next_hop: {}", two.addr()),
            "BGP.community: (64512,7)".into(),
        ] {
            assert!(route.contains(&line), "{line} in {route}");
        }
        // RFC 4271 §5.1.4
        assert_eq!(route.contains("BGP.med: 9"), is_internal, "{route}");
        if !is_internal {
            assert_eq!(
                eventually("FRR has our own", || frr.path_in_frr(safi, 3)),
                OURS.to_string()
            );
            eventually("BIRD has our own", || bird.route_in_bird(safi, 3));
        }
    }
    let count_in_frr = || {
        let answer = frr.vtysh(&[&format!("show bgp {} multicast summary json", frr.ip())]);
        serde_json::from_str::<Value>(&answer).ok()?["peers"][one.addr().to_string()]["pfxRcd"]
            .as_u64()
    };
    // With BIRD's network 7, and our own.
    eventually("FRR has them all", || count_in_frr().filter(|it| *it == u64::from(MANY) + 2));
    assert_eq!([frr.path_in_frr("unicast", 7), frr.path_in_frr("multicast", 6)], [None, None]);
    assert_eq!(
        [bird.route_in_bird("unicast", 5), bird.route_in_bird("multicast", 4)],
        [None, None]
    );

    bird.birdc("disable own");
    eventually("BIRD's routes are withdrawn", || count_in_frr().filter(|it| *it == 1));
    let family_line = format!("address-family {} multicast", frr.ip());
    frr.vtysh(&["configure", "router bgp", &family_line, &format!("no network {}", frr.subnet(5))]);
    eventually("FRR's is withdrawn", || bird.route_in_bird("multicast", 5).is_none().then_some(()));
    let neighbor: Value =
        serde_json::from_str(&frr.vtysh(&["show bgp neighbors json"])).expect("JSON");
    assert_eq!(neighbor[one.addr().to_string()]["connectionsDropped"], 0);

    // A session that the peer ends takes its routes along, and comes back.
    bird.birdc("disable session");
    eventually("BIRD has left", || frr.path_in_frr("unicast", 6).is_none().then_some(()));
    bird.birdc("enable session");
    eventually("BIRD is back", || {
        frr.path_in_frr("unicast", 6).and(bird.route_in_bird("unicast", 4))
    });
    assert_eq!(router.end_with(Signal::TERM), Some(0));
    eventually("we have left", || bird.route_in_bird("unicast", 4).is_none().then_some(()));
}

pub fn frr_and_bird_exchange_routes_through_us(family: Family) {
    meet(family, BIRD, "");
}

pub fn bird_knows_only_as_numbers_of_two_bytes(family: Family) {
    meet(family, BIRD, "enable as4 off;");
}

pub fn bird_is_in_our_own_system(family: Family) {
    meet(family, OURS, "");
}
