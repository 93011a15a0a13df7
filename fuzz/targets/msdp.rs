#![no_main]

use router_wire::msdp::Message;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(message) = Message::parse(bytes) {
        let again = message.emit();
        assert_eq!(Message::length(bytes), Ok(Some(again.len())));
        assert_eq!(Message::parse(&again), Ok(message));
    }
});
