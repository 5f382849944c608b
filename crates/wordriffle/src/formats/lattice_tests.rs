//! The three formats of lattices, each form with the value that it must give.

use std::f64::consts::LN_10;

use proptest::prelude::*;

use crate::formats::{Columns, Entry, Format, FormatOptions, Reader, SymbolTable};
use crate::io::input::Lines;
use crate::sets::candidates::Candidates;
use crate::sets::lattice::Lattice;
use crate::sets::lattice::testing::{agree, lattices, paths};
use crate::testing::seeded;

fn options(format: Format) -> FormatOptions {
    FormatOptions::default().format(format)
}

fn lattice_of(entry: &Entry) -> crate::base::error::Result<Lattice> {
    match entry.candidates()? {
        Candidates::Lattice(lattice) => Ok(lattice),
        other => panic!("{other:?} is no lattice"),
    }
}

/// Each input as its name and its sentences with natural logarithms, or as its error.
fn read(text: &str, options: &FormatOptions) -> Vec<String> {
    let show = |entry: Entry| {
        let name = entry
            .name()
            .map_or(String::new(), |name| format!("{name}: "));
        let sentence = |(words, weight): (Vec<String>, f64)| {
            format!(
                "{} {}",
                words.join("+"),
                (weight * LN_10 * 1e3).round() / 1e3 + 0.0
            )
        };
        match lattice_of(&entry) {
            Ok(lattice) => {
                name + &Vec::from_iter(paths(&lattice).into_iter().map(sentence)).join(", ")
            }
            Err(error) => format!("{name}{}! {}", error.line().unwrap(), error.cause()),
        }
    };
    Reader::from_text(text, options)
        .unwrap()
        .map(show)
        .collect()
}

#[track_caller]
fn check(options: &FormatOptions, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(
            read(&text.replace(';', "\n"), options).join("; "),
            *expected,
            "{text}"
        );
    }
}

#[test]
#[rustfmt::skip]
fn slf() {
    check(&options(Format::Slf), &[
        ("N=2 L=1;I=0;I=1 W=a;J=0 S=0 E=1 a=-1 l=-2 r=-4", "a -7"),
        ("NODES=2 LINKS=1;J=0 START=0 END=1 WORD=a acoustic=-1 language=-2 # why", "a -3"),
        ("acscale=2 lmscale=3;prscale=5 wdpenalty=-100;N=2 L=1;J=0 S=0 E=1 W=a a=-1 l=-2 r=-4", "a -128"),
        ("base=10 wdpenalty=-1;N=2 L=1;J=0 S=0 E=1 W=a a=-1", "a -4.605"),
        ("base=0;N=2 L=2;J=0 S=0 E=1 W=a l=0.5;J=1 S=0 E=1 W=b l=0", "a -0.693"),
        ("wdpenalty=-1;N=4 L=3;J=0 S=0 E=1 W=!SENT_START;J=1 S=1 E=2 W=!NULL;J=2 S=2 E=3 W=</s>", " -2"),
        ("N=2 L=1;I=1 W=first;I=0 W=last;J=0 S=1 E=0 n=-2", "first+last -2"),
        ("N=2 L=2;J=0 S=0 E=1 W=a l=-1 n=-9;J=1 S=0 E=1 W=b a=-1.0E10", "a -1"),
        (r#"N=2 L=4;J=0 S=0 E=1 W=\'em;J=1 S=0 E=1 W='til a=-1;J=2 S=0 E=1 W="a \"b";J=3 S=0 E=1 W=caf\303\251"#,
         r#"'em 0, 'til -1, a "b 0, café 0"#),
        ("start=1 end=2;N=4 L=3;J=0 S=0 E=1 W=a;J=1 S=1 E=2 W=b;J=2 S=1 E=3 W=c", "b 0"),
        ("U=one;N=2 L=1;J=0 S=0 E=1 W=a a=-1,5;VERSION=1;UTTERANCE='t wo';N=1 L=0;I=0;.;N=2 L=1;J=0 S=0 E=1 W=c",
         "one: 3! \"-1,5\" is not a number; t wo:  0; c 0"),
        ("N=3 L=2;J=0 S=0 E=1 W=a;J=1 S=0 E=2 W=b", "1! both node 1 and node 2 could be the end"),
        ("N=2 L=999999999999;J=0 S=0 E=1", "1! the header states 999999999999 links, and 1 follow"),
        ("N=2 L=1;I=0;I=1;J=0 S=0 E=2", "4! there is no node 2"),
        ("N=2 L=1;I=0;I=1 W=a;J=0 S=0 E=1 W=b", "4! the link has the word \"b\", and its node \"a\""),
        ("N=3 L=3;J=0 S=0 E=1;J=1 S=1 E=1;J=2 S=1 E=2", "1! the lattice has a cycle through state 1"),
        ("N=1 L=0;I=0 L=digits", "2! sub-lattices are not read"),
    ]);
    let own = options(Format::Slf).acoustic_scale(0.5).lattice_lm_scale(0.0).word_penalty(-10.0);
    check(&own.skip_words(["<sil>"]), &[
        ("lmscale=9 wdpenalty=3;N=2 L=1;J=0 S=0 E=1 W=<sil> a=-4 l=-7", " -12"),
    ]);
}

#[test]
#[rustfmt::skip]
fn plf() {
    check(&options(Format::Plf), &[
        ("((('a',-1,1),('b',-2e0,2),),(('*EPS*', -0.5, 1),('c', 0, 1)),)", "a -1.5, a+c -1, b -2"),
        ("();two words;;( aside )", " 0; two+words 0; (+aside+) 0"),
        (r#"((("it's", -1, -2, 1), ('\'x\\', {'f': -1, 'g': -3}, 1), (u'\xe9', -5), ('\xc3\xa8', -6, 1)))"#,
         r"'x\ -4, it's -3, è -6, é -5"),
        ("((('a',0,2),),);((('b',0,1),),)", "1! an arc leads to state 2, and the last is 1; b 0"),
        ("((('a',0,0),),)", "1! the arc has the distance 0"),
        ("((('a',0,1),),", "1! the line ends before `(`"),
        ("((('a',nan,1),),)", "1! \"nan,1),),)\" stands in place of a number"),
    ]);
    let moses = "((('a', 0.5, 1),),)";
    check(&options(Format::Plf).probabilities(true), &[(moses, "a -0.693")]);
    let mut reader = Reader::from_text(moses, &FormatOptions::default()).unwrap();
    assert_eq!(reader.by_ref().count(), 1);
    assert!(reader.take_warnings()[0].to_string().contains("add FormatOptions::probabilities"));
}

#[test]
#[rustfmt::skip]
fn att() {
    check(&options(Format::Att), &[
        ("5 1 a;;5 1 b 2;1 2 <eps> 1;2 0.5", "a -1.5, b -3.5"),
        ("0 1 a 1;0 1 b Infinity;0 Infinity;1", "a -1"),
        ("0 1 x a;0 1 y 7;0 1 z b;1", "7 0, a 0, b 0"),
        ("0 1 3 3;1 2 0 0;2", "3 0"),
        ("0 1 3 .5;1 2 0 1;2", "3 -1.5"),
        ("0 1 0 0 1;1 2 a a;2", "0+a -1"),
        ("0 1 3 4;1", "1! 4 could be a cost or an output label"),
        ("0 1 a 0,5;1", "1! \"0,5\" is not a number"),
        ("0 1 a 0.5;0 1 b 0.x;1", "2! \"0.x\" is not a number"),
        ("0 1 a;1 2 b b 1;2", "2! the arc has 5 columns, not 3 or 4"),
        ("0 1 a", "1! no path leads from the start to a final state"),
        ("0 7 a;7 7 b;7;;next;0 1 c;1", "1! the lattice has a cycle through state 7; next: c 0"),
        ("u-1 ;0 1 5 1,2,3_3;1 0.5,0,;;u-2;0 1 9 5 1,2;1", "u-1: 5 -3.5; u-2: 5 -3"),
        ("17;0 1 5 1,2,;1;;18;0 1 6 0,0,;1", "17: 5 -3; 18: 6 0"),
    ]);
    let table = SymbolTable::read(Lines::from_text("<nil> 0\nyes 1\n\nno\t2\n")).unwrap();
    let with = |columns| options(Format::Att).symbols(table.clone()).columns(columns);
    check(&with(Columns::Input), &[("0 1 1 2;1", "yes 0"), ("0 1 <nil> no;1", " 0")]);
    check(&with(Columns::Output), &[("0 1 1 2;1", "no 0"), ("0 1 1 3;1", "1! the symbol table has no number 3")]);
    check(&with(Columns::Acceptor).acoustic_scale(0.1).word_penalty(-5.0), &[("u;0 1 1 2,30,;1", "u: yes -10")]);
    assert_eq!(SymbolTable::read(Lines::from_text("a 1\nb 1")).unwrap_err().line(), Some(2));
}

#[test]
fn only_plain_lattices_are_recognised() {
    for (text, format) in [
        ("# heard\nVERSION=1.0\nN=2 L=1\n", Format::Slf),
        ("()\n((('a', 0, 1),),)", Format::Plf),
        ("0 1 a\n1\n", Format::Att),
        ("utt\n0 1 4 1,2,\n1 0,0,\n", Format::Att),
        ("N=2", Format::Idl),
        ("((('a' | b)))", Format::Idl),
        ("()", Format::Idl),
        ("1 2 3\n4 5 6\n7\n", Format::Idl),
    ] {
        let reader = Reader::from_text(text, &FormatOptions::default()).unwrap();
        assert_eq!(reader.format(), format, "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn att_text_reads_back(
        test in prop_oneof![lattices(&["0", "2"]), lattices(&["a b", "<eps>", "</s>", r"\040", "1.5", "1,2,"])],
        has_table: bool,
    ) {
        let (lattice, mut options) = (test.lattice(), options(Format::Att));
        if has_table {
            let text = SymbolTable::of_words(lattice.words()).to_string();
            options = options.symbols(SymbolTable::read(Lines::from_text(text)).unwrap());
        }
        let entry = Reader::from_text(lattice.att().to_string(), &options).unwrap().next().unwrap();
        prop_assert!(agree(&paths(&lattice_of(&entry).unwrap()), &test.language()));
    }
}
