use std::io::{self, Cursor, Read, Write};

use flate2::write::GzEncoder;

use super::*;

/// Hands out a few bytes at a time, as a slow pipe does.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}

/// Each line's text or error, which must not depend on how the bytes arrive.
fn read_with(bytes: &[u8], options: &ReadOptions) -> Vec<String> {
    let [whole, single, odd] = [usize::MAX, 1, 7].map(|step| {
        match Lines::new(Trickle(Cursor::new(bytes.to_vec()), step), options) {
            Ok(lines) => lines
                .map(|line| line.map_or_else(|error| error.to_string(), Line::into_text))
                .collect(),
            Err(error) => vec![error.to_string()],
        }
    });
    assert_eq!((&whole, &whole), (&single, &odd));
    whole
}

fn read(bytes: &[u8]) -> Vec<String> {
    read_with(bytes, &ReadOptions::default())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_way_to_save_a_text_reads_the_same() {
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = ["a café ", "", "“b”"].join(end);
        let mut files = vec![encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()];
        let decomposed = text.replace('é', "e\u{301}");
        for text in [format!("\u{feff}{text}"), decomposed + end, text] {
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            files.push(text.into_bytes());
        }
        for file in files {
            let two_members = [gzip(&file[..5]), gzip(&file[5..])].concat();
            for form in [gzip(&file), two_members, file] {
                assert_eq!(read(&form), ["a café ", "", "“b”"], "{form:?}");
            }
        }
    }
    assert!(read(b"").is_empty());
    assert_eq!([read(b"a\r\n\x1a"), read(b"a\x1a")], [["a"]; 2]);
}

#[test]
fn a_guess_is_announced_and_can_be_overridden() {
    let mut lines = Lines::new(&b"a\n\xf5sz\n"[..], &ReadOptions::default()).unwrap();
    assert_eq!(lines.nth(1).unwrap().unwrap().text(), "õsz");
    assert!(
        lines.warnings()[0]
            .to_string()
            .starts_with("line 2: not UTF-8")
    );
    let latin2 = ReadOptions::default().encoding("Latin-2").unwrap();
    assert_eq!(read_with(b"\xf5sz", &latin2), ["ősz"]);
    assert!(ReadOptions::default().encoding("klingon").is_err());
}

#[test]
fn a_bad_line_loses_no_other() {
    let options = ReadOptions::default().max_line(20);
    let long = "x".repeat(100_000);
    for (bad, cause) in [
        (&b"b\xff"[..], "line 2: this line is not UTF-8"),
        (b"bad \0 line", "line 2: this line holds a zero byte"),
        (long.as_bytes(), "line 2: this line is longer than 20 bytes"),
    ] {
        let file = ["déjà vu\r\n".as_bytes(), bad, b"\r\nlast"].concat();
        let lines = read_with(&file, &options);
        assert!(lines[1].starts_with(cause), "{lines:?}");
        assert_eq!([&lines[0], &lines[2]], ["déjà vu", "last"]);
    }
    let lone_surrogate = read(b"\xff\xfe\0\xd8\n\0b\0");
    assert!(lone_surrogate[0].starts_with("line 1: this line is not UTF-16LE"));
    assert_eq!(lone_surrogate[1], "b");
    assert_eq!(read(long.as_bytes()), [long]);
}

#[test]
fn broken_and_oversized_gzip_is_an_error() {
    let file = gzip(b"one\ntwo\n");
    let last = |bytes: &[u8], options| {
        let lines = Lines::new(Cursor::new(bytes.to_vec()), options)?;
        lines.last().unwrap()
    };
    let options = ReadOptions::default();
    for length in 2..file.len() {
        let error = last(&file[..length], &options).unwrap_err();
        assert_eq!(error.cause(), "the gzip stream is cut off");
    }
    let small = options.clone().max_unpacked(5);
    assert_eq!(
        last(&file, &small).unwrap_err().cure(),
        Some("raise ReadOptions::max_unpacked")
    );
}

#[test]
fn a_pipe_is_not_read_past_the_line_asked_for() {
    let (reader, mut writer) = io::pipe().unwrap();
    writer.write_all(b"a\n").unwrap();
    let mut lines = Lines::new(reader, &ReadOptions::default()).unwrap();
    assert_eq!(lines.next().unwrap().unwrap().text(), "a");
    writer.write_all(b"b\r").unwrap();
    assert_eq!(lines.next().unwrap().unwrap().number(), 2);
}

#[test]
fn a_slow_pipe_is_awaited_only_until_it_shows_its_format() {
    for (text, kind) in [
        ("# heard\nVERSION=1.0\nN=2 L=1\n", Some(TextKind::Slf)),
        ("0\t1\ta\n1\t2\tb\n2\n", Some(TextKind::Att)),
        ("---\nlanguage: en\nintents:\n", Some(TextKind::Intents)),
        ("\n0 1 2\n", None),
    ] {
        let (silent, _open_end) = io::pipe().unwrap();
        let pipe = Trickle(Cursor::new(text.into()), 1).chain(silent);
        let mut lines = Lines::new(pipe, &ReadOptions::default()).unwrap();
        assert_eq!(lines.recognize(), kind, "{text}");
    }
}

#[test]
fn a_full_pipe_shows_as_much_as_a_file() {
    let arcs: String = (0..9)
        .map(|n| format!("{n} {} {:99}\n", n + 1, "a"))
        .collect();
    let text = format!("utterance\n{arcs}9\n").into_bytes();
    for bytes in [gzip(&text), text] {
        let mut lines = Lines::new(Cursor::new(bytes), &ReadOptions::default()).unwrap();
        assert_eq!(lines.recognize(), Some(TextKind::Att));
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    assert!(read(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0")[0].contains("a binary file"));
    for (text, kind) in [
        ("a -> b\n\\data\\\nngram 1=1", Some(TextKind::Arpa)),
        ("# toy\nS->NP VP", Some(TextKind::Grammar)),
        ("(ROOT\n  (S (NP it)))", Some(TextKind::Treebank)),
        ("( (S (NP it)))", Some(TextKind::Treebank)),
        (
            "# text\n1\ta\t_\t_\t_\t_\t0\troot\t_\t_",
            Some(TextKind::Conllu),
        ),
        ("(a | b) c\nplain words -> more", None),
        ("{\"a b\" c}", Some(TextKind::Expressions)),
        ("[\n {\"a b\": 1}]", Some(TextKind::Json)),
        ("<?xml?>\n\\data\\", Some(TextKind::Arpa)),
        ("<eps> 0\nis zero", None),
    ] {
        assert_eq!(TextKind::guess(text), kind, "{text}");
    }
}

#[test]
fn our_formats_are_evident_without_their_usual_start() {
    use TextKind::{Arpa, Jsgf, Treebank};
    for (text, kind) in [
        ("Made by Sphinx\n\\data\\\n\n\\1-grams:\n", Some(Arpa)),
        ("/* (c); */\n// home\n#JSGF V1.0;\ngrammar a;\n", Some(Jsgf)),
        (
            "grammar a;\nimport <b.*>;\n/** Hi; ho */\npublic <c> = hi\n | ho;",
            Some(Jsgf),
        ),
        ("<greet>= hello | hi;\n", Some(Jsgf)),
        ("(ROOT (S (VP (VB Go))))\n", Some(Treebank)),
        (
            "*x* Copyright *x*\n\n( (SENT\n  (VN (CLS Il) (V dort))))\n",
            Some(Treebank),
        ),
        ("(3 (2 It) (4 (2 is) (4 good)))\n", Some(Treebank)),
        ("<a b> = c ;\n", None),
        ("grammar school;\n", None),
        ("(A (B | C) (D E))\n", None),
        ("(A (B C) | (D E))\n", None),
        ("(A (B C|D) (E F))\n", None),
        ("(A (b c) (d e))\n", None),
        ("((A B) (C D) (E F))\n", None),
    ] {
        assert_eq!(TextKind::evident(text), kind, "{text}");
    }
}
