router_stack::limits! {
    /// The cached sources that one peer has announced, and apart from them the router's own.
    SOURCES "limit-msdp-sources" 8192;
    /// The same for a peer in a mesh group.
    MESH_SOURCES "limit-msdp-mesh-sources" 65_536;
    /// The sources that one peer has announced, and that failed peer-RPF.
    REFUSED "limit-msdp-refused" 1024;
}
