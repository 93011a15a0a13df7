#![no_main]

mod sealed;

use router_wire::pim::Message;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(message) = Message::parse(&sealed::at(2, bytes)) {
        assert!(Message::parse(&message.emit()).is_ok(), "{message:?}");
    }
});
