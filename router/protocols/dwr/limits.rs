router_stack::limits! {
    /// For each domain: the groups that domain-wide reports name.
    GROUPS "limit-domain-groups" 131_072;
}
