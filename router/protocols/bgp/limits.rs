router_stack::limits! {
    /// From one external peer, unicast and multicast together.
    ROUTES "limit-bgp-routes" 32_768;
    /// From one internal peer, which passes on those of all its external ones.
    INTERNAL_ROUTES "limit-bgp-internal-routes" 262_144;
    /// The different next hops that a peer names in one session.
    NEXT_HOPS "limit-bgp-next-hops" 256;
    /// The bytes that the attributes of one route take in memory.
    ATTRIBUTES "limit-bgp-attributes" 2048;
}
