router_stack::limits! {
    /// For each domain: trees; and apart from them quits under way, group DRs' notices and prunes.
    TREES "limit-cbt-trees" 131_072;
    /// The children of one tree, and for each domain the routers that say Hello.
    NEIGHBORS "limit-cbt-neighbors" 4096;
}
