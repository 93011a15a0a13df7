//! The forms of file, and what is wrong with those that cannot be read.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use serde_json::json;

use super::captures::*;
use super::decode;
use crate::support::*;

fn plain() -> Vec<u8> {
    files().remove(0).1
}

#[test]
fn every_form_of_file_gives_the_same_frames() {
    let twice = ("gzip-twice", gzip(&gzip(&plain())));
    for (name, bytes) in files().into_iter().chain([twice]) {
        let frames = decode(&bytes).exits(0).json();
        let seen: Vec<_> = frames.iter().map(|it| json!([it["time"], it["group"]])).collect();
        assert_eq!(seen, TIMES.map(|time| json!([time, GROUP])), "{name}");
    }
}

#[test]
fn a_simple_packet_block_has_no_time() {
    let simple = BIG.block(3, &[&BIG.words(&[28]), &report()]);
    let file = [BIG.section(), BIG.interface(101, &[]), BIG.packet(0, 9, &report()), simple];
    let frame = decode(&file.concat()).exits(0).json().remove(1);
    assert_eq!((&frame["time"], &frame["group"]), (&0.0.into(), &GROUP.into()));
}

/// With so little memory that nothing large can be kept.
fn from_a_pipe() -> Child {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -d 65536 && exec \"$0\" decode -", LABCTL]);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .expect("a shell")
}

#[test]
fn a_frame_from_a_pipe_is_printed_before_the_next_one_comes() {
    let bytes = plain();
    for is_packed in [false, true] {
        let mut child = from_a_pipe();
        let mut pipe: Box<dyn Write> = Box::new(child.stdin.take().unwrap());
        if is_packed {
            pipe = Box::new(flate2::write::GzEncoder::new(pipe, flate2::Compression::fast()));
        }
        let (sender, lines) = std::sync::mpsc::channel();
        let output = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || output.lines().try_for_each(|it| sender.send(it.unwrap())));
        pipe.write_all(&bytes[..24]).unwrap();
        for record in bytes[24..].chunks(16 + 42) {
            pipe.write_all(record).and_then(|()| pipe.flush()).unwrap();
            assert!(eventually("the frame is printed", || lines.try_recv().ok()).contains(GROUP));
        }
        drop(pipe);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn an_endless_input_is_refused_after_its_frames() {
    let one =
        [LITTLE.section(), LITTLE.interface(101, &[]), LITTLE.packet(0, 0, &report())].concat();
    let megabyte = vec![0; 1 << 20];
    for (start, again, frames, words) in [
        (vec![], vec![0], 0, "not a whole pcap"),
        (plain(), vec![0], 3, "after frame 3, at byte 198: there are zeros"),
        (gzip(&plain()), gzip(&megabyte), 3, "byte 198 of what it unpacks to: there are zeros"),
        (one.clone(), LITTLE.interface(1, &[]), 1, "more than 65536 interfaces"),
        (gzip(&one), gzip(&LITTLE.block(0x7654, &[&megabyte])), 1, "64 MiB hold no frame"),
    ] {
        let mut child = from_a_pipe();
        let (mut pipe, again) = (child.stdin.take().unwrap(), again.repeat(4096 / again.len() + 1));
        let mut pieces = std::iter::once(&start).chain(std::iter::repeat_n(&again, 100_000));
        assert!(pieces.try_for_each(|piece| pipe.write_all(piece)).is_err(), "{words}");
        let ended = child.wait_with_output().unwrap();
        let errors = String::from_utf8(ended.stderr).unwrap();
        assert!(errors.contains("standard input") && errors.contains(words), "{errors}");
        assert_eq!((ended.status.code(), ended.stdout.lines().count()), (Some(2), frames));
    }
}

#[test]
fn damage_is_reported_with_its_place_after_the_frames_before_it() {
    let it = LITTLE;
    let one = [it.section(), it.interface(101, &[]), it.packet(0, 0, &report())].concat();
    for (start, rest, words) in [
        (
            plain(),
            it.words(&[1, 0, u32::MAX, 60]),
            "after frame 3, at byte 198: a frame claims 4294967295",
        ),
        (plain(), it.words(&[1, 0, 60, 60, 0]), "cut short after frame 3, at byte 198"),
        (one.clone(), it.words(&[6, u32::MAX, 0]), "after frame 1, at byte 108: a block claims"),
        (one.clone(), it.words(&[6, 12, 12]), "a block claims 12 bytes"),
        (one.clone(), it.words(&[99, 12, 16]), "the two ends of a block differ"),
        (one.clone(), it.block(6, &[&it.words(&[0, 0, 0, 9, 9])]), "more than its block has"),
        (one.clone(), it.interface(1, &hex("0200 ff00")), "longer than its block"),
        (one.clone(), [it.section(), it.packet(0, 0, &[])].concat(), "on interface 0, which no"),
        (gzip(&plain()), gzip(&plain())[..12].to_vec(), "cut short after frame 3"),
    ] {
        let ran = decode(&[&start[..], &rest].concat()).exits(2).warns(words);
        assert_eq!(ran.stdout, decode(&start).exits(0).stdout);
    }
}

#[test]
fn a_compressed_file_that_lacks_its_end_loses_no_frame() {
    let bytes = plain();
    // One raw block that is not the last, in a window of 1 MiB.
    let zstd = [hex("28b52ffd 00 50 300600"), bytes.clone()].concat();
    let whole = gzip(&bytes);
    for cut in [&zstd[..], &whole[..whole.len() - 6]] {
        assert_eq!(decode(cut).exits(2).warns("cut short after frame 3").json().len(), 3);
    }
}

#[test]
fn other_formats_are_named_with_what_to_do() {
    for (start, words) in [
        (&b"\xfd7zXZ\0\0\x04"[..], "compressed with xz; use `xz -dc FILE | labctl decode -`"),
        (b"BZh91AY&SY", "`bzip2 -dc FILE"),
        (b"PK\x03\x04\x14\0", "a zip archive"),
        (b"snoop\0\0\0\0\0\0\x02", "format of snoop; `editcap"),
        (&gzip(b"GMBU\0\x02"), "Network Monitor"),
        (b"0000  01 00 5e 00 00 01", "text2pcap"),
        (&gzip(&gzip(&gzip(&gzip(&plain())))), "compressed over and over"),
        (&gzip(&plain())[..12], "cut short before its first frame"),
        (b"", "it is empty"),
    ] {
        decode(start).exits(2).warns(words);
    }
}
