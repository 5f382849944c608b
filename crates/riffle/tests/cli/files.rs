//! Every reader on every way to save a text, and every kind of file in every wrong place.
//!
//! In a command, `@name` is that file of `tests/samples`, and `{}` is the file under test.
#![cfg(unix)]

use std::fs;
use std::io::Write;

use flate2::write::GzEncoder;
use tempfile::TempDir;

use crate::{Run, piped, riffle, root};

/// A sample, a command that reads it, and a part of what that must print or write.
#[rustfmt::skip]
const READERS: &[(&str, &str, &str)] = &[
    ("cafe.idl", "list -i {}", "déjà un café noir\n"),
    ("cafe.txt", "list --from bag -i {}", "thé un\n"),
    ("cafe.txt", "score --lm @cafe.arpa -i {}", "-5.0000\t17.78\n-3.7500\t17.78\n"),
    ("cafe.txt", "match {un\tthé} --sentences {}", "yes\n"),
    ("cafe.txt", "train lm {} -o @out", "\tun café crème\n"),
    ("cafe.txt", "list --from hassil {drink}! --list drink=@{}", "un thé"),
    ("cafe.arpa", "best --scores --lm {} {café\tun}", "un café\t-2.0000\n"),
    ("cafe.att", "best --scores --lm {} {café\tun}", "un café\t-0.7600\n"),
    ("cafe.pcfg", "best --scores --grammar {} {thé\tun}", "un thé\t-0.6021\n"),
    ("cafe.ptb", "train grammar {} -o @out", "NN -> 'café'"),
    ("cafe.conllu", "list -i {}", "le de café\n"),
    ("cafe.conllu", "train lm {} -o @out", "\tde le café\n"),
    ("cafe.conllu", "train order {} -o @out", "riffle-order"),
    ("cafe.conllu", "train forms {} -o @out", "riffle-forms"),
    ("cafe.slf", "best -k2 --scores -i {}", "un café\t-6.4343\tun thé\t-7.4343\n"),
    ("cafe.plf", "best --scores -i {}", "un café\t-0.6514\ncrème\t0.0000\n"),
    ("cafe.att", "best --scores -i {}", "un café\t-0.7600\n"),
    ("kaldi.att", "best --scores -i {}", "un café\t-1.9543\nthé\t-0.8686\n"),
    ("cafe.syms", "list -i @numbered.att --symbols {}", "un café\nun thé\n"),
    ("cafe.yaml", "list -i {}", "déjà le thés\n"),
    ("cafe.yaml", "list --from hassil {boisson} --definitions {}", "café\nthé\n"),
    ("cafe.ini", "list -i {}", "déjà un café crème\n"),
    ("cafe.intent", "list --from ovos -i {}", "déjà un café crème\n"),
    ("cafe.gram", "list -i {}", "un thé vert déjà\n"),
    ("cafe.gram", "list -i @orders.gram", "un café déjà merci\n"),
];

/// The name of a way to save a text, and the bytes that it gives.
type Form = (&'static str, fn(&str) -> Vec<u8>);

#[rustfmt::skip]
const FORMS: &[Form] = &[
    ("a byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("Notepad's UTF-16", |text| utf16(&format!("\u{feff}{text}").replace('\n', "\r\n"), u16::to_le_bytes)),
    ("unmarked UTF-16", |text| utf16(text, u16::to_be_bytes)),
    ("Latin-1", latin1),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("CRLF converted twice", |text| text.replace('\n', "\r\r\n").into()),
    ("no final line end", |text| text.trim_end().into()),
    ("a final Ctrl-Z", |text| format!("{text}\x1a").into()),
    ("blank lines", |text| format!("\n \n{}\n\n", text.replace("\n\n", "\n\n\t\n\n")).into()),
    ("trailing spaces", |text| text.replace('\n', "  \n").into()),
    ("decomposed accents", |text| text.replace('é', "e\u{301}").replace('è', "e\u{300}").into()),
];

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn sample(name: &str) -> String {
    fs::read_to_string(root().join("crates/riffle/tests/samples").join(name)).unwrap()
}

/// A scratch copy of the samples.
struct Samples(TempDir);

impl Samples {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        for file in fs::read_dir(root().join("crates/riffle/tests/samples")).unwrap() {
            let file = file.unwrap();
            fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
        }
        Self(folder)
    }

    /// Runs a command with `bytes` saved as the file `name`.
    fn on_file(&self, command: &str, name: &str, bytes: &[u8]) -> Run {
        let path = self.0.path().join(name);
        fs::write(&path, bytes).unwrap();
        self.run(command, path.to_str().unwrap(), b"")
    }

    fn on_pipe(&self, command: &str, bytes: &[u8]) -> Run {
        self.run(command, "/dev/stdin", bytes)
    }

    /// What the command writes to `@out` counts as printed.
    fn run(&self, command: &str, file: &str, input: &[u8]) -> Run {
        let argument = |word: &str| match word.strip_prefix('@') {
            Some(name) => self.0.path().join(name).display().to_string(),
            None => word.replace("{}", file),
        };
        let arguments: Vec<String> = command.split(' ').map(argument).collect();
        let mut run = piped(&Vec::from_iter(arguments.iter().map(String::as_str)), input);
        if let Ok(written) = fs::read(argument("@out")) {
            run.out += &String::from_utf8_lossy(&written);
            fs::remove_file(argument("@out")).unwrap();
        }
        run
    }
}

#[test]
fn every_reader_gives_the_same_however_a_file_was_saved() {
    for &(name, command, expected) in READERS {
        let (samples, text) = (Samples::new(), sample(name));
        let clean = samples.on_file(command, name, text.as_bytes());
        assert!(clean.out.contains(expected), "{command}: {clean:?}");
        for (index, (form, save)) in FORMS.iter().enumerate() {
            // Each form comes once gzipped, in turn by file and by pipe.
            let mut saved = [save(&text), gzip(&save(&text))];
            saved.rotate_left(index % 2);
            let by_file = samples.on_file(command, name, &saved[0]);
            for run in [by_file, samples.on_pipe(command, &saved[1])] {
                let place = format!("`{command}` on {name} with {form}: {}", run.err);
                assert_eq!((run.code, &run.out), (clean.code, &clean.out), "{place}");
                let has_guessed = run.err.contains("read as Windows-1252");
                assert_eq!(has_guessed, *form == "Latin-1", "{place}");
            }
        }
    }
}

#[test]
fn every_reader_takes_the_named_encoding() {
    for &(name, command, _) in READERS {
        let (samples, text) = (Samples::new(), sample(name));
        let clean = samples.on_file(command, name, text.as_bytes());
        // The other samples keep their encoding by their byte-order marks.
        for other in ["cafe.arpa", "numbered.att", "orders.gram"] {
            let marked = format!("\u{feff}{}", sample(other));
            fs::write(samples.0.path().join(other), marked).unwrap();
        }
        let roman = text.replace('é', "\u{8e}").replace('è', "\u{8f}");
        let roman = latin1(&roman.replace('à', "\u{88}"));
        let run = samples.on_file(&format!("{command} --encoding mac_roman"), name, &roman);
        assert_eq!(run.out, clean.out, "`{command}` on {name}: {}", run.err);
    }
}

#[test]
fn every_reader_refuses_a_gzip_stream_that_is_cut_off() {
    for &(name, command, _) in READERS {
        let packed = gzip(sample(name).as_bytes());
        for length in [packed.len() / 2, packed.len() - 1] {
            let run = Samples::new().on_file(command, name, &packed[..length]);
            run.says(&format!("{name}: the gzip stream is cut off"));
            assert_eq!(run.code, 2, "{command}");
        }
    }
}

#[test]
fn pasted_quotes_and_spaces_are_read_as_meant_or_named() {
    let samples = Samples::new();
    for (command, text, expected) in [
        ("list -i {}", "un\u{a0}“café noir”", "un café noir\n"),
        ("list --from bag -i {}", "un\u{a0}thé", "un thé\nthé un\n"),
        (
            "list {thé\tun} --grammar {}",
            "S\u{a0}->\u{a0}‘un’ “thé”",
            "un thé\n",
        ),
        (
            "list -i {}",
            "#JSGF V1.0;\npublic\u{a0}<a> = “un thé”;",
            "un thé\n",
        ),
        (
            "list -i {}",
            "data:\n- sentences:\n\u{a0}\u{a0}-\u{a0}“un\u{a0}thé”",
            "un thé\n",
        ),
    ] {
        samples.on_pipe(command, text.as_bytes()).is(0, expected);
    }
    for (command, text, named) in [
        ("list -i {}", "(((‘un’, 0, 1),),)", "straight quotes"),
        (
            "score --lm @cafe.arpa -i {}",
            "un\u{a0}thé",
            r#""un\u{a0}thé""#,
        ),
    ] {
        samples.on_pipe(command, text.as_bytes()).says(named);
    }
}

/// A file, and what it is told to look like.
#[rustfmt::skip]
const KINDS: &[(&str, &str)] = &[
    ("cafe.arpa", "an ARPA n-gram model"),
    ("cafe.pcfg", "a grammar"),
    ("cafe.ptb", "a treebank"),
    ("cafe.conllu", "a CoNLL-U treebank"),
    ("cafe.slf", "a lattice in SLF"),
    ("cafe.plf", "lattices in PLF"),
    ("cafe.att", "an automaton in AT&T text"),
    ("cafe.syms", "a symbol table"),
    ("cafe.yaml", "hassil templates in YAML"),
    ("cafe.gram", "a JSGF grammar"),
    ("cafe.ini", "Rhasspy's sentences"),
    ("toy-v1.rlm", "a compiled n-gram model"),
    ("toy.lm.bin.gz", "a Sphinx n-gram model"),
    ("question-v1.order", "a word-order model"),
    ("inflected-v1.forms", "a form model"),
    ("forest-v1.json", "JSON"),
];

/// A command, and the endings of the files that belong there.
#[rustfmt::skip]
const PLACES: &[(&str, &str)] = &[
    ("count -i {}", "conllu slf plf att yaml gram ini"),
    ("count --from idl -i {}", "ini"),
    ("count --from bag -i {}", ""),
    ("count --from conllu -i {}", "conllu"),
    ("count --from slf -i {}", "slf"),
    ("count --from plf -i {}", "plf"),
    ("count --from att -i {}", "att"),
    ("count --from hassil -i {}", "yaml json"),
    ("count --from jsgf -i {}", "gram"),
    ("count --from rhasspy -i {}", "ini"),
    ("count --from ovos -i {}", ""),
    ("count --from hassil a --definitions {}", "yaml json"),
    ("count --from hassil a --list a=@{}", ""),
    ("count -i @numbered.att --symbols {}", "syms"),
    ("score --lm @cafe.arpa -i {}", ""),
    ("best a --lm {}", "arpa att rlm gz"),
    ("best a --grammar {}", "pcfg"),
    ("best -i @cafe.conllu --word-order {}", "order"),
    ("count -i @cafe.conllu --forms {}", "forms"),
    ("compile {} -o @out", "arpa rlm gz"),
    ("train lm {} -o @out", "conllu"),
    ("train grammar {} -o @out", "ptb"),
    ("train order {} -o @out", "conllu"),
    ("train forms {} -o @out", "conllu"),
];

#[test]
fn every_kind_of_file_is_named_in_every_wrong_place() {
    let samples = Samples::new();
    for (name, what) in KINDS {
        let fixture = root().join("crates/wordriffle/tests/fixtures").join(name);
        let bytes = fs::read(fixture).unwrap_or_else(|_| sample(name).into());
        for (command, right) in PLACES {
            let run = samples.on_file(command, "given", &bytes);
            let belongs = right
                .split(' ')
                .any(|ending| name.ends_with(&format!(".{ending}")));
            let is_named = run.err.contains(&format!("given: this looks like {what}"));
            assert_eq!(is_named, !belongs, "`{command}` on {name}: {}", run.err);
            let is_forced = run.err.contains("warning:");
            assert!(
                belongs || is_forced || run.err.matches("error:").count() <= 1,
                "{run:?}"
            );
        }
    }
}

#[test]
fn lines_that_only_resemble_another_kind_are_read() {
    piped(&["count"], "a -> b\n{a b}\n").is(2, "\n2\n");
    piped(&["count"], "((a | b) c)\n(A (b | c))\n").is(0, "2\n2\n");
    piped(&["count"], "{\"a b\" c}\n").is(0, "2\n");
    piped(&["count", "--from=bag"], "1 2 3\n2 1\n").is(0, "6\n2\n");
}

#[test]
fn a_treebank_with_a_broken_first_row_is_not_taken_for_expressions() {
    for (text, cause) in [
        ("1 thé _ _ _ _ 0 root _ _", "line 1: this row has no tabs"),
        (
            "1\tthé\t_\t_\t_\t_\t0\troot",
            "line 1: this row has 8 columns",
        ),
        (
            "# global.columns = ID FORM\n1\tthé",
            "line 2: this row has 2 columns",
        ),
    ] {
        piped(&["list"], text).is(2, "").says(cause);
    }
    piped(&["list"], "1\tthé\t\t\t\t\t0\troot\t\t\n").is(0, "thé\n");
    piped(&["count"], "1 cup of tea , and 2 biscuits\n").is(0, "1\n");
}

#[test]
fn names_in_options_match_however_their_accents_are_written() {
    let grammar = "#JSGF V1.0;\npublic <thé> = a;";
    piped(&["list", "--rule=the\u{301}"], grammar).is(0, "a\n");
    riffle(&["list", "--from=hassil", "--list=the\u{301}=a", "{thé}"]).is(0, "a\n");
}

#[test]
fn an_empty_file_or_folder_is_pointed_out() {
    let run = Samples::new().on_file("list -i {}", "empty", b"# Nothing yet.\n");
    run.is(0, "").says("empty: the file holds no input");
    let folder = tempfile::tempdir().unwrap();
    riffle(&["count", "--from=slf", "-i", folder.path().to_str().unwrap()])
        .is(2, "")
        .says("this is a folder");
}
