//! The reader of capture files, and the description of each frame. The input is also taken as one
//! frame, of the link type in its first byte.

#![no_main]

use labctl_inspect::{Decoder, Frame, read_capture};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let file = Box::new(std::io::Cursor::new(input.to_vec()));
    let mut decoder = Decoder::default();
    let mut each = |frame: Frame, missing| !decoder.decode(&frame, missing).is_endless;
    _ = read_capture("input", file, &mut each);
    if let [link, missing, bytes @ ..] = input {
        let frame = Frame { time: Default::default(), link: u32::from(*link).into(), bytes };
        assert!(decoder.decode(&frame, (*missing).into()).fields.contains_key("protocol"));
    }
});
