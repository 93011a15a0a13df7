router_stack::limits! {
    /// For each interface.
    NEIGHBORS "limit-pim-neighbors" 1024;
    /// For each neighbor: the secondary addresses in its Hello.
    ADDRESSES "limit-pim-addresses" 32;
    /// For each domain: the (*,*,RP), (*,G) and (S,G) that a router has state for.
    TREES "limit-pim-trees" 262_144;
    /// For each domain: pairs of a range of groups and an RP. A range has at most 255 RPs.
    RPS "limit-pim-rps" 1024;
}
