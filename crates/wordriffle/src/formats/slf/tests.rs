//! The scanner against the reader of fields. `lattice_tests.rs` has the values that both must give.

use proptest::prelude::*;
use proptest::sample::select;

use super::SlfLattices;
use crate::formats::{Entries, Entry, Format, FormatOptions, LineFormat, Reader};
use crate::io::input::Lines;
use crate::sets::candidates::Candidates;
use crate::testing::seeded;

/// All that a user can see of a lattice, with weights to the last bit.
fn shown(entry: Entry) -> String {
    match entry.candidates() {
        Ok(Candidates::Lattice(it)) => format!("{:?}", Vec::from_iter(it.arcs())),
        other => format!("{other:?}"),
    }
}

fn line_by_line(text: &str, options: &FormatOptions) -> (Vec<String>, usize) {
    let (mut format, mut entries) = (SlfLattices::new(options).unwrap(), Entries::new());
    for (line, number) in Lines::from_text(text).zip(1..) {
        match line {
            Ok(line) => format.line(line, &mut entries),
            Err(error) => format.lost_line(number, error, &mut entries),
        }
    }
    format.finish(&mut entries);
    (
        entries.into_iter().map(shown).collect(),
        format.take_warnings().len(),
    )
}

fn number() -> impl Strategy<Value = String> {
    prop_oneof![
        40 => r"-?[0-9]{1,9}\.[0-9]{0,10}",
        10 => r"-?[0-9]{1,2}\.?[0-9]?([eE]-?[0-9])?",
        1 => select(&["", "-", ".", "-.5", "+1", "1e", "1,5", "-inf", "nan", "1x", "'2'"][..]).prop_map(String::from),
    ]
}

fn field() -> impl Strategy<Value = String> {
    const OTHERS: &[&str] = &[
        "W=a",
        "W=b",
        "W=!NULL",
        "W=é",
        "W=e\u{301}",
        "W=é\u{a0}",
        r"W=\'em",
        "W='em",
        "W='a v=1'",
        r"W=a\ v=1",
        r"W=a\\",
        r"W=\303\251",
        "W=",
        "W=a\0",
        "W=a\x0b",
        "v=1",
        "t=0.25",
        "v='1 a=2'",
        r"d=a\ a=2",
        "d=:sil,0.1:",
        "# a=3",
        "x1=2",
        "WORD=c",
        "S=0",
        "J=0",
        "L=x",
        "=",
        "é=1",
    ];
    prop_oneof![
        4 => (select(&["a", "l", "r", "n", "p"][..]), number()).prop_map(|(name, it)| format!("{name}={it}")),
        1 => select(OTHERS).prop_map(String::from),
    ]
}

/// The rest of a line, with its end.
fn tail(fields: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    let fields = prop::collection::vec(("[ \t]{1,3}| {7,18}", fields), 0..4);
    (
        fields,
        select(&["\n", "\n", " \n", "\r\n", "\r", "\r\r\n"][..]),
    )
        .prop_map(|(fields, end)| {
            String::from_iter(fields.into_iter().map(|(gap, field)| gap + &field)) + end
        })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_scanner_agrees_with_the_fields(
        nodes in prop::collection::vec(tail(prop_oneof![5 => "t=0\\.[0-9]|v=1", 1 => field()]), 4),
        links in prop::collection::vec(tail(field()), 5),
        posteriors in prop::bool::weighted(0.1),
    ) {
        let mut text = String::from("N=4 L=5\n");
        text.extend(nodes.iter().enumerate().map(|(at, tail)| format!("I={at}{tail}")));
        text.extend(links.iter().enumerate().map(|(at, tail)| format!("J={at} S={} E={}{tail}", at % 3, at % 3 + 1)));
        let (text, options) = (text.repeat(2), FormatOptions::default().format(Format::Slf).posteriors(posteriors));
        let mut reader = Reader::from_text(&text, &options).unwrap();
        let scanned = Vec::from_iter(reader.by_ref().map(shown));
        prop_assert_eq!((scanned, reader.take_warnings().len()), line_by_line(&text, &options));
    }
}

#[test]
fn the_scanner_takes_usual_lines_and_keeps_to_the_limits() {
    let links = (0..9000).map(|at| format!("J={at}  S=0 E=1 W=a{} a=-{at}.5\r\n", at % 7));
    let text = format!(
        "N=2 L=9001\r\n{}J=9000 S=0 E=1 W={:0<99}\r\n",
        String::from_iter(links),
        ""
    );
    let options = FormatOptions::default().format(Format::Slf);
    let read = |reading| {
        let source = std::io::Cursor::new(text.clone());
        Vec::from_iter(Reader::new(source, &options.clone().reading(reading)).unwrap())
    };
    let usual = crate::io::input::ReadOptions::default;
    assert_eq!(
        Vec::from_iter(read(usual()).into_iter().map(shown)),
        line_by_line(&text, &options).0
    );
    assert_eq!(
        read(usual().max_line(99))[0].error().unwrap().line(),
        Some(9002)
    );
    assert!(
        read(usual().max_text(99_999))[0]
            .error()
            .unwrap()
            .cause()
            .contains("over 99999 bytes")
    );

    let mut format = SlfLattices::new(&options).unwrap();
    format.line(
        Lines::from_text("I=0").next().unwrap().unwrap(),
        &mut Entries::new(),
    );
    let taken = format.take_usual_lines(b"I=1 t=0.1 W=a\nJ=0 S=0 E=1 a=-1E3\nJ=1 S=0 E=1 a=-1", 2);
    assert_eq!((taken.lines, taken.bytes), (2, 33));
}
