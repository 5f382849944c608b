use std::collections::BTreeSet;
use std::fs;

use proptest::prelude::*;

use crate::base::error::ErrorKind;
use crate::base::limits::Limits;
use crate::formats::{Entry, Format, FormatOptions, Reader, TemplateOptions};
use crate::query::language::Language;
use crate::sets::candidates::Candidates;
use crate::sets::expr::Expr;
use crate::sets::template::testing::templates;
use crate::testing::{language, seeded};

fn options(templates: TemplateOptions) -> FormatOptions {
    FormatOptions::default()
        .format(Format::Hassil)
        .templates(templates)
}

fn read_with(text: &str, templates: TemplateOptions) -> Vec<Entry> {
    Reader::from_text(text, &options(templates))
        .unwrap()
        .collect()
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

fn sentences(entry: &Entry) -> Vec<String> {
    language(&expr(entry))
        .keys()
        .map(|words| words.join(" "))
        .collect()
}

fn message(entry: &Entry) -> String {
    entry.error().unwrap().to_string()
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn words_are_those_of_the_joined_characters((template, strings) in templates()) {
        let words = |text: &String| text.split_whitespace().map(str::to_owned).collect();
        let expected: BTreeSet<Vec<String>> = strings.iter().map(words).collect();
        let found = language(&expr(&read(&format!("({template})"))[0]));
        prop_assert!(found.keys().eq(&expected), "{found:?}");
    }

    #[test]
    fn a_template_kept_as_characters_has_the_same_sentences(
        (template, strings) in templates(),
        other in "[abc ]{0,5}",
    ) {
        let tidy = |text: &String| Vec::from_iter(text.split_whitespace()).join(" ");
        let expected: BTreeSet<String> = strings.iter().map(tidy).collect();
        let mut options = options(TemplateOptions::default());
        options.for_recognition = true;
        let entry = Reader::from_text(format!("({template})"), &options).unwrap().next().unwrap();
        let set = Language::new(entry.unexpanded().unwrap(), &Limits::default()).unwrap();
        let Ok(Candidates::Template(characters)) = entry.unexpanded() else { unreachable!() };
        prop_assert_eq!(characters.longest(), expr(&entry).longest());
        let mut listed = Vec::from_iter(set.sentences().map(|words| words.unwrap().join(" ")));
        listed.sort();
        prop_assert!(listed.iter().eq(&expected), "{listed:?}");
        prop_assert_eq!(set.count().unwrap().exact().unwrap().to_u64(), Some(listed.len() as u64));
        for drawn in set.samples(1).take(2).chain(set.weighted_samples(1).take(2)) {
            let drawn = drawn.unwrap().join(" ");
            prop_assert!(expected.contains(&drawn) && set.mismatch(&drawn).unwrap().is_none());
        }
        let multiplied = Language::new(expr(&entry), &Limits::default()).unwrap();
        let sorted = |set: &Language| set.mismatch(&other).unwrap().map(|stop| {
            (stop.position(), stop.may_end(), BTreeSet::from_iter(stop.expected().to_vec()))
        });
        prop_assert_eq!(sorted(&set), sorted(&multiplied));
    }
}

#[test]
fn parts_that_touch_are_counted_and_matched_without_being_multiplied_out() {
    let text = "[请]计时{1..100:h}小时{1..100:m}分{1..100:s}秒";
    let limits = Limits::default().memory(8 << 20).work(2_000_000);
    let language = |templates| {
        let candidates = read_with(text, templates)[0].unexpanded().unwrap();
        assert!(matches!(candidates, Candidates::Template(_)));
        assert!(candidates.to_expr(&limits).unwrap_err().is_limit());
        Language::new(candidates, &limits).unwrap()
    };
    let digits = language(TemplateOptions::default().digits_only(true));
    assert_eq!(
        digits.count().unwrap().exact().unwrap().to_u64(),
        Some(2_000_000)
    );
    let words = language(TemplateOptions::default().language("zh-CN"));
    assert!(words.mismatch("计时1小时二十分3秒").unwrap().is_none());
    let stop = digits.mismatch("计时100小时2秒").unwrap().unwrap();
    assert_eq!(stop.expected().len(), 11);
    assert_eq!(stop.expected()[10], "计时100小时2分…");
}

#[test]
fn candidates_are_an_expression_however_many_words_that_makes() {
    let text = format!("x\n{} y", "(a|b)".repeat(14));
    let entry = &read(&text)[1];
    assert!(matches!(entry.unexpanded(), Ok(Candidates::Template(_))));
    let Ok(Candidates::Expr(expr)) = entry.candidates() else {
        panic!("this is no expression");
    };
    assert!(entry.error().is_none() && expr.words().len() == (1 << 14) + 1);

    let tight = options(TemplateOptions::default()).limits(Limits::default().memory(1 << 20));
    let entry = Reader::from_text(text, &tight).unwrap().nth(1).unwrap();
    assert!(matches!(entry.candidates(), Ok(Candidates::Template(_))));
}

#[test]
fn a_template_whose_characters_meet_a_limit_is_taken_as_words() {
    let items = Vec::from_iter((0..20).map(|n| format!("w{n}")));
    let text = format!("({}) {}", items.join(";"), "(a|b)".repeat(14));
    let template = read(&text)[0].unexpanded().unwrap();
    assert!(matches!(template, Candidates::Template(_)));
    let set = Language::new(template, &Limits::default().memory(24 << 20)).unwrap();
    let expected = (1..=20).product::<u128>() << 14;
    assert_eq!(
        set.count().unwrap().exact().unwrap().to_string(),
        expected.to_string()
    );
    assert_eq!(set.sentences().next().unwrap().unwrap().len(), 21);
    assert_eq!(set.samples(0).distribution(), crate::Distribution::Uniform);
}

#[test]
fn a_limit_on_words_needs_no_template_multiplied_out() {
    let template = read(&format!("[x ]{}", "(a|b)".repeat(50)))[0]
        .unexpanded()
        .unwrap();
    let within = |words| Language::new(&template, &Limits::default().max_words(words)).unwrap();
    assert_eq!(
        within(2).count().unwrap().exact().unwrap().to_u64(),
        Some(1 << 51)
    );
    let (short, word) = (within(1), "ab".repeat(25));
    assert!(short.count().unwrap_err().cause().contains("max_words"));
    assert!(short.weighted_samples(0).next().unwrap().is_err());
    assert!(short.mismatch(&word).unwrap().is_none());
    assert!(short.mismatch(&format!("x {word}")).unwrap().is_some());
}

#[test]
fn for_matching_a_wildcard_may_stand_inside_a_word() {
    let text = "lists: {x: {wildcard: true}}\nsentences: [\"l'{x} à {x}\", \"播放{x}\"]";
    let set = |entry: &Entry| Language::new(entry.for_matching().unwrap(), &Limits::default());
    let sets = Vec::from_iter(read(text).iter().map(|entry| set(entry).unwrap()));
    assert!(
        sets[0]
            .mismatch("l'huile d'olive à la liste")
            .unwrap()
            .is_none()
    );
    assert_eq!(sets[0].mismatch("l'eau à").unwrap().unwrap().position(), 2);
    assert!(sets[1].mismatch("播放青花瓷").unwrap().is_none());
    assert_eq!(
        sets[1].mismatch("播放").unwrap().unwrap().expected(),
        ["播放…"]
    );
    assert!(sets[1].count().is_err() && sets[1].samples(0).next().unwrap().is_err());
}

#[test]
fn only_letters_that_touch_are_multiplied_out() {
    for (template, expected) in [
        (
            "turn(ed|ing) [the] light[s]",
            "(turned | turning) [the] (light | lights)",
        ),
        ("a[ b][ c] [d ][e ]f", "a [b] [c] [d] [e] f"),
        ("to (1|2)[%| percent]", "to ((1 | 2) [percent] | (1% | 2%))"),
        ("(a b;c)", "<a b> & c"),
    ] {
        assert_eq!(expr(&read(template)[0]), expected.parse().unwrap());
    }
    let long: String = (0..60).map(|n| format!("[ w{n}]")).collect();
    assert!(expr(&read(&format!("a{long}[s]"))[0]).size() < 20_000);
}

#[test]
fn a_malformed_template_has_a_column_and_spoils_no_other() {
    let entries =
        read("a (b\na b)\n(a|b;c)\nx <y>\n{1..0:n}\né {z\n()\n(a]\n# no input\n\\(a\\|\n");
    let columns: Vec<_> = entries
        .iter()
        .filter_map(|entry| entry.error()?.column())
        .collect();
    assert_eq!(columns, [3, 4, 5, 3, 1, 3, 1, 1]);
    assert_eq!(
        (entries[8].line(), sentences(&entries[8])),
        (10, vec!["(a|".into()])
    );
}

const INTENTS: &str = r#"
language: en
intents:
  First:
    data:
      - sentences: ["<r> {n:slot}", "x {any}", "<loop>", "a <bad>", {no: text}]
      - &block
        sentences:
          - <r> {n}
        expansion_rules: {r: local}
        lists: {n: {values: [{in: "b[s]"}, Mr. C]}}
  Second:
    data:
      - <<: *block
        expansion_rules: {}
expansion_rules:
  r: “global”
  loop: a [<loop>]
  bad: (a
lists:
  n: {range: {from: 20, to: 21}}
  any: {wildcard: yes}
"#;

#[test]
fn rules_and_lists_are_local_or_global_and_fail_by_name() {
    let entries = read(INTENTS);
    let numbers = ["20", "21", "twenty", "twenty-one"].map(|n| format!("global {n}"));
    assert_eq!(sentences(&entries[0]), numbers);
    assert!(message(&entries[1]).starts_with("line 6, column 40: {any} is a wildcard"));
    assert!(message(&entries[2]).contains("<loop> uses itself"));
    assert!(message(&entries[3]).contains("in <bad> at line 19: this `(` is not closed"));
    assert!(message(&entries[4]).contains("a template must be text"));
    assert_eq!(
        sentences(&entries[5]),
        ["local Mr C", "local b", "local bs"]
    );
    assert_eq!((entries[6].name(), entries[6].line()), (Some("Second"), 9));
    assert_eq!(sentences(&entries[6])[0], "global Mr C");
}

#[test]
fn the_user_fills_lists_and_wildcards() {
    let plain = TemplateOptions::default;
    let entries = read_with(INTENTS, plain().list("*", ["y"]).list("n", ["z"]));
    assert_eq!(sentences(&entries[0]), ["global z"]);
    assert_eq!(sentences(&entries[1]), ["x y"]);
    let entries = read_with(INTENTS, plain().wildcards_from("p q").digits_only(true));
    assert_eq!(sentences(&entries[0]), ["global 20", "global 21"]);
    assert_eq!(sentences(&entries[1]), ["x p", "x p q", "x q"]);
    assert_eq!(read_with(INTENTS, plain().rule("Second")).len(), 1);

    let mut reader = Reader::from_text("{name}s in {area}", &options(plain())).unwrap();
    assert_eq!(sentences(&reader.next().unwrap()), ["{name}s in {area}"]);
    assert_eq!(reader.take_warnings().len(), 1);
}

#[test]
fn explosive_files_are_refused() {
    let levels = |level: fn(usize) -> String| (1..70).map(level).collect::<String>();
    let aliases = levels(|n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1));
    let rules = levels(|n| format!("  r{n}: <r{0}><r{0}>\n", n - 1));
    let limits = Limits::default().memory(16 << 20);
    for text in [
        format!("data: []\na0: &a0 x\n{aliases}"),
        format!("data: [{{sentences: [<r69>]}}]\nexpansion_rules:\n  r0: a\n{rules}"),
        "{0..99999999999:n}".into(),
        "(".repeat(200_000),
    ] {
        let options = options(TemplateOptions::default()).limits(limits.clone());
        let entry = Reader::from_text(text, &options).unwrap().next().unwrap();
        assert!(matches!(entry.error().unwrap().kind(), ErrorKind::Limit(_)));
    }
    assert!(message(&read(&format!("data:\n{}x", "- ".repeat(100_000)))[0]).contains("nests"));
}

#[test]
fn a_folder_and_each_of_its_parts_find_the_rules_of_their_language() {
    let root = tempfile::tempdir().unwrap();
    for (file, text) in [
        (
            "sentences/en/On/a.yaml",
            "data: [{sentences: ['<r> {l} <c>']}]",
        ),
        ("sentences/en/On/b.yaml", "data: ["),
        ("sentences/en/_common.yaml", "expansion_rules: {c: common}"),
        ("sentences/de/On/a.yaml", "data: [{sentences: [an]}]"),
        ("rules/en/r.yaml", "expansion_rules: {r: on}"),
        ("rules/de/r.yaml", "expansion_rules: {r: an}"),
        ("lists/l.yaml", "lists: {l: {range: {from: 1, to: 1}}}"),
    ] {
        let file = root.path().join(file);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text).unwrap();
    }
    let error = Reader::open(&root, &FormatOptions::default()).unwrap_err();
    assert_eq!(
        error.cure(),
        Some("choose with TemplateOptions::language from de, en")
    );
    let english = FormatOptions::default().templates(TemplateOptions::default().language("en"));
    let file = root.path().join("sentences/en/On/a.yaml");
    for (levels, path) in file.ancestors().take(5).enumerate() {
        let entries: Vec<Entry> = Reader::open(path, &english).unwrap().collect();
        let (last, broken) = entries.split_last().unwrap();
        assert_eq!(broken.len(), levels.min(1));
        assert_eq!((last.file(), last.name()), (Some(&*file), Some("On")));
        assert_eq!(sentences(last), ["on 1 common", "on one common"]);
    }
}
