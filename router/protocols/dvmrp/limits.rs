router_stack::limits! {
    /// For each interface. A Neighbors2 message counts them in one byte.
    NEIGHBORS "limit-dvmrp-neighbors" 255;
    /// For each domain.
    ROUTES "limit-dvmrp-routes" 32_768;
    /// For each domain, received and sent apart.
    PRUNES "limit-dvmrp-prunes" 262_144;
}
