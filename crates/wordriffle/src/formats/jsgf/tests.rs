use std::fs;

use proptest::prelude::*;

use crate::base::error::ErrorKind;
use crate::base::limits::Limits;
use crate::formats::{Entry, Format, FormatOptions, Reader, TemplateOptions};
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::testing::{expressions, language, seeded};

fn read_with(text: &str, templates: TemplateOptions) -> Vec<Entry> {
    let options = FormatOptions::default()
        .format(Format::Jsgf)
        .templates(templates);
    Reader::from_text(text, &options).unwrap().collect()
}

fn read(text: &str) -> Vec<Entry> {
    read_with(text, TemplateOptions::default())
}

fn expr(entry: &Entry) -> Expr {
    entry
        .candidates()
        .unwrap()
        .to_expr(&Limits::default())
        .unwrap()
}

/// The sentences must be the same, and their weights up to one factor.
#[track_caller]
fn assert_means(entry: &Entry, expected: &Expr) {
    let (found, expected) = (language(&expr(entry)), language(expected));
    assert!(found.keys().eq(expected.keys()), "{found:?}");
    let mut shifts = found.values().zip(expected.values()).map(|(a, b)| a - b);
    let first = shifts.next().unwrap();
    assert!(shifts.all(|it| (it - first).abs() < 1e-9), "{found:?}");
}

fn idl(text: &str) -> Expr {
    text.parse().unwrap()
}

fn message(entry: &Entry) -> String {
    entry.error().unwrap().to_string()
}

#[test]
fn the_syntax_of_the_note_is_read() {
    let entries = read(
        r#"#JSGF V1.0 UTF-8 en;
        /** A comment; with <signs> = x */ grammar com.example.g; // and another
        public <a> = /3.5e1/ "New \"York\"" {tag; \} } | / 2f / <g.b> <NULL> | /0/ never*
                   | /1/ x <VOID>;
        <b> = [public | <com.example.g.c>] {} {two};
        <c> = don't;"#,
    );
    assert_eq!(
        (entries.len(), entries[0].name(), entries[0].line()),
        (1, Some("a"), 3)
    );
    assert_means(
        &entries[0],
        &idl(r#"/105/ "New \"York\"" | /2/ (/1/ public | /1/ don't | /1/ ())"#),
    );
    let bare = read("a [b]\n\n/0.5/ c | /2/ d;");
    assert_means(&bare[0], &idl("a [b]"));
    assert_means(&bare[1], &idl("/0.5/ c | /2/ d"));
}

#[test]
fn what_is_infinite_is_refused_by_name_or_bounded() {
    let text = "public <star> = a b*;\npublic <plus> = <p>; <p> = a+;\npublic <finite> = a;
        public <nest> = c | a <via> b; <via> = <nest>;\npublic <left> = <left> a | b;";
    let entries = read(text);
    assert!(message(&entries[0]).starts_with("line 1, column 20: <star> repeats with `*`"));
    assert!(message(&entries[1]).contains("<p> repeats with `+`"));
    assert_means(&entries[2], &idl("a"));
    assert!(message(&entries[3]).contains("<nest> is recursive"));
    let expected = [
        "a [b] [b] [b]",
        "a [a] [a]",
        "a",
        "c | a c b | a a c b b",
        "b [a] [a]",
    ];
    let entries = read_with(text, TemplateOptions::default().max_repeat(3));
    for (entry, expected) in entries.iter().zip(expected) {
        assert_means(entry, &idl(expected));
    }
    let endless = read_with(text, TemplateOptions::default().max_repeat(usize::MAX));
    for entry in [&endless[0], &endless[3]] {
        assert!(matches!(entry.error().unwrap().kind(), ErrorKind::Limit(_)));
    }
}

#[test]
fn a_malformed_rule_spoils_only_those_that_use_it() {
    let entries = read(
        "public <a> = (x;\npublic <b> = x\npublic <c> = x | ;\npublic <d> = <e>;\n<e> = 1/2;
public <f> = <none>;\npublic <g> = \"x;\npublic <h> = x;",
    );
    let place = |entry: &Entry| entry.error().and_then(|e| e.line().zip(e.column()));
    let places: Vec<_> = entries.iter().filter_map(place).collect();
    assert_eq!(
        places,
        [(1, 14), (2, 14), (3, 16), (5, 8), (6, 14), (7, 14)]
    );
    assert_means(&entries[6], &idl("x"));
    assert!(message(&read("<a> = x;")[0]).contains("TemplateOptions::rule from a"));
    assert_means(
        &read_with("<a> = x;", TemplateOptions::default().rule("<a>"))[0],
        &idl("x"),
    );
}

#[test]
fn imports_are_found_beside_the_file_in_their_declared_encoding() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &[u8]| fs::write(folder.path().join(name), text).unwrap();
    fs::create_dir(folder.path().join("pkg")).unwrap();
    write(
        "pkg/one.gram",
        b"#JSGF V1.0 ISO8859-5;\ngrammar pkg.one; public <x> = <p>; <p> = \xd4\xd0; public <y> = one;",
    );
    write("two.jsgf", b"grammar two; public <y> = two;");
    write(
        "main.gram",
        b"#JSGF V1.0;\ngrammar main; import <pkg.one.*>; import <two.y>; import <gone.z>;
        public <a> = <x> <one.y> <two.y>; public <b> = <y>; public <c> = <p>; public <d> = <z>;",
    );
    let reader = Reader::open(folder.path().join("main.gram"), &FormatOptions::default());
    let entries: Vec<Entry> = reader.unwrap().collect();
    assert_means(&entries[0], &idl("да one two"));
    assert!(message(&entries[1]).contains("several grammars supply <y>"));
    assert!(message(&entries[2]).contains("<p> is private"));
    assert!(message(&entries[3]).contains("the grammar gone is missing"));
}

fn written(expr: &Expr) -> crate::base::error::Result<String> {
    let grammar = Candidates::from(expr).to_jsgf("some name", &Limits::default())?;
    Ok(grammar.to_string())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn what_is_written_reads_back(expr in expressions(&["a", "b c", "1/2", "\"\\", "public"], 6)) {
        let entries = read(&written(&expr).unwrap());
        prop_assert_eq!(entries.len(), 1);
        assert_means(&entries[0], &expr);
    }
}

#[test]
fn an_interleave_becomes_rules_over_states_or_is_refused() {
    let bag = |n: usize| Expr::interleave((0..n).map(|word| format!("w{word}")));
    assert!(written(&bag(10)).unwrap().lines().count() < 1030);
    let refusal = written(&bag(40)).unwrap_err();
    assert!(matches!(refusal.kind(), ErrorKind::Limit(_)));
    let wide = idl("(/1e-300/ a | /1e300/ b) (/1e-200/ c)");
    assert_means(
        &read(&written(&wide).unwrap())[0],
        &idl("(/1e-30/ a | b) c"),
    );
}

#[test]
fn weights_are_relative_within_a_choice() {
    let text = "public <a> = /1/ <b> | /9/ stop; <b> = /50/ go | /50/ run;
        public <c> = /4/ <d> [now] | /1/ x*; public <d> = on | off;";
    let entries = read_with(text, TemplateOptions::default().max_repeat(1));
    let chances = |entry: &Entry| {
        let chance =
            |(words, log): (Vec<_>, f64)| format!("{} {:.3}", words.join(" "), 10f64.powf(log));
        Vec::from_iter(language(&expr(entry)).into_iter().map(chance)).join(", ")
    };
    assert_eq!(chances(&entries[0]), "go 0.050, run 0.050, stop 0.900");
    assert_eq!(
        chances(&entries[1]),
        " 0.100, off 0.200, off now 0.200, on 0.200, on now 0.200, x 0.050"
    );
    assert_eq!(chances(&entries[2]), "off 1.000, on 1.000");
}
