router_stack::limits! {
    /// For each interface.
    GROUPS "limit-igmp-groups" 16_384;
    /// For each group on an interface.
    SOURCES "limit-igmp-sources" 512;
}
