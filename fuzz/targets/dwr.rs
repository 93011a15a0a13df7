#![no_main]

use router_wire::dwr::Message;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(Some(message)) = Message::parse(bytes) {
        assert_eq!(Message::parse(&message.emit()), Ok(Some(message)));
    }
});
