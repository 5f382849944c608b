//! Where a file has two readings, the one taken is named. Nothing that is given goes unused in silence.
//!
//! In a command, `@name` is that file of `tests/guesses`.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::{Run, piped};

fn run_on(command: &str, input: impl AsRef<[u8]>) -> Run {
    let arguments = Vec::from_iter(
        (command.split(' ')).map(|it| it.replace('@', "crates/riffle/tests/guesses/")),
    );
    piped(&Vec::from_iter(arguments.iter().map(String::as_str)), input)
}

/// A command, what it prints, and a part of its note or warning. Without one it must have none.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str)] = &[
    ("best -i @posteriors.slf", "faure\n", "--lm english with --lm-weight 9.5"),
    ("best -i @posteriors.slf --posteriors --scores", "four\t-0.0088\n", ""),
    ("best -i @octal-gbk.slf --encoding gbk", "你好\n", ""),
    ("best -i @penalty.slf", "ice cream\n", "as in HTK; for SRILM's reading, set --word-penalty to -23.0259"),
    ("best -i @penalty.slf --word-penalty -23.0259", "cream\n", ""),
    ("best --from att -i @kaldi-keys.txt", "5\n6\n", ""),
    ("best --from att -i @numerals.txt", "one two three\n", "choose with --columns"),
    ("best --from att -i @numerals.txt --columns output", "1 2 3\n", ""),
    ("list --from att -i @zero.txt", "1 7\n", "0 is read as no word"),
    ("best -i @k2-lattice.txt --symbols @k2-words.txt --scores", "red fox\t-0.1303\n", "as k2 writes it"),
    ("best --lm @backoff-acceptor.txt --scores {fox\tred}", "red fox\t-0.1737\n", "disambiguation symbols"),
    ("best --lm @backoff-acceptor.txt --skip-word #0 --scores {fox\tred}", "red fox\t-0.1737\n", ""),
    ("score --lm @characters.arpa -i @characters.txt", "-5.8000\t28.18\n-4.8000\t15.85\n", "tells apart"),
    ("best --lm @characters.arpa --from text --scores -i @characters.txt", "d \u{387} d\t-5.8000\nd \u{a0} d\t-4.8000\n", "tells apart"),
    ("best --lm @latin1.lm.bin.gz --encoding latin-1 --scores le\tcafé", "le café\t-0.9000\n", ""),
    ("best --lm @latin1.lm.bin.gz --scores le\tcafé", "le café\t-0.9000\n", "read as Windows-1252"),
    ("count a --acoustic-scale 2", "1\n", "--acoustic-scale has no effect: it is for lattices"),
    ("best -i examples/heard.slf --lm-weight 9.5", "the cold slips\n", "--lm-weight has no effect without --lm"),
    ("best the --lm examples/tiny.arpa --grammar-weight 2", "the\n", "--grammar-weight has no effect"),
    ("count --from hassil {b} --list b=c --list bb=c", "1\n", "--list has no effect for \"bb\""),
    ("count --from rhasspy $b --list b=c --list bb=c", "1\n", "--list has no effect for \"bb\""),
    ("count --from rhasspy $b --list b=c --list area=c", "1\n", ""),
    ("count --from ovos {b} --list b=c --list *=c", "1\n", ""),
    ("count -i examples/home.yaml --intent Note --list text=a --list txt=a", "1\n", "for \"txt\""),
    ("count --from hassil a --domains", "1\n", "--domains has no effect: it is for recognition"),
    ("recognize a a --alphabet examples/letters.txt", "", "cannot be used with"),
    ("count a|A --ignore-case", "2\n", "--ignore-case has no effect"),
    ("best -i examples/heard.slf --ignore-case", "the cold slips\n", "--ignore-case has no effect"),
    ("count a --list b=c", "1\n", "--list has no effect"),
    ("count -i @penalty.slf --word-penalty 0 --lattice-lm-scale 2", "2\n", "no lattice has language model scores"),
    ("count -i @octal-gbk.slf --encoding gbk --skip-word !SIL", "1\n", "no lattice has that label"),
    ("best the --lm examples/tiny.arpa --symbols @k2-words.txt", "the\n", "--symbols has no effect"),
    ("list -i examples/heard.slf --posteriors", "", "the link has no posterior"),
];

#[test]
fn each_guess_is_said_and_the_option_settles_it() {
    for &(command, out, remark) in CASES {
        let run = run_on(command, "");
        assert_eq!(run.out.trim(), out.trim(), "`{command}`: {}", run.err);
        assert_eq!(
            run.says(remark).err.is_empty(),
            remark.is_empty(),
            "`{command}`: {}",
            run.err
        );
    }
}

#[test]
fn irstlm_s_own_variant_of_arpa_is_refused() {
    (run_on("score --lm @intermediate.ilm red", "").is(2, "")).says("iARPA");
}

#[test]
fn a_blank_line_ends_a_finished_lattice() {
    run_on("list --from att", "0 1 a\n1\n\n0 1 b\n1\n").is(0, "a\nb\n");
    (run_on("list --from att", "0 1 a\n\n1 2 b\n2\n").is(0, "a b\n"))
        .says("line 3 is read as going on");
}

#[test]
fn legacy_encodings_are_told_apart() {
    for (name, bytes, text) in [
        (
            "Windows-1251",
            &b"\xe2\xea\xeb\xfe\xf7\xe8 \xf1\xe2\xe5\xf2 \xed\xe0 \xea\xf3\xf5\xed\xe5"[..],
            "включи свет на кухне",
        ),
        (
            "Shift_JIS",
            b"\x93\x64\x8b\x43 \x82\xf0 \x82\xc2\x82\xaf\x82\xc4",
            "電気 を つけて",
        ),
        ("Windows-1252", b"d\xe9j\xe0 vu", "déjà vu"),
    ] {
        (run_on("list --from text", bytes).is(0, &format!("{text}\n")))
            .says(&format!("read as {name}"));
    }
}

#[test]
fn gzip_may_be_padded_with_zeros_but_not_with_anything_else() {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(b"{a b}\n").unwrap();
    let (member, zeros) = (&encoder.finish().unwrap()[..], &[0; 70_000][..]);
    run_on("count", [member, zeros, member, zeros].concat()).is(0, "2\n2\n");
    let run = run_on("count", [member, zeros, b"more than a header"].concat());
    assert_eq!(run.says("the gzip stream is damaged").code, 2);
}
