router_stack::limits! {
    /// For each interface.
    NEIGHBORS "limit-ospf-neighbors" 1024;
    /// For each domain. It also bounds the router's own LSAs, and each link state request list.
    LSAS "limit-ospf-lsas" 262_144;
}
