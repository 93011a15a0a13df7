mod host_side;
mod router_side;
