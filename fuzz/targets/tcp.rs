#![no_main]

use router_wire::ip::Ends;
use router_wire::tcp::Segment;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(segment) = Segment::peek(bytes) {
        assert_eq!(Segment::peek(&segment.emit(Ends::ANY_IPV4)), Ok(segment));
    }
});
