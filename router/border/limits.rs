router_stack::limits! {
    CACHE_ENTRIES "limit-cache-entries" 131_072;
}
