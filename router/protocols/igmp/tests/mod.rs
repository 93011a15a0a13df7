mod host_side;
mod router_side;
mod source_specific;
