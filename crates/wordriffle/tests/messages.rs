//! Messages name the options of the library, and never the flags of the command.

mod sources;

use sources::{Module, modules, starts_with};
use wordriffle::{Format, FormatOptions, Grammar, Limits, Reader};

/// The files whose flags are those of pip.
const CALLERS_OF_PIP: &[&str] = &["models::ngram::english", "models::ngram::english::python"];

/// Parts of the texts that only seem to name the command: an export's header, and IRSTLM's flag.
const EXEMPT: &[&str] = &["\"#JSGF", "`compile-lm --text"];

/// Whether a text has one of our flags or subcommands. Another tool's short flag stands in
/// backticks, as in `jq -r`.
fn names_the_command(text: &str) -> bool {
    let words = |text: &str| {
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || "-#".contains(c);
        Vec::from_iter(text.split(|c| !is_in_word(c)).map(String::from))
    };
    let is_name = |name: &str| name.starts_with(|c: char| c.is_ascii_lowercase());
    let is_long = |word: &String| word.strip_prefix("--").is_some_and(is_name);
    let is_short = |word: &str| word.len() == 2 && word.strip_prefix('-').is_some_and(is_name);
    let mut outside_backticks = text
        .split('`')
        .step_by(2)
        .flat_map(|part| part.split([' ', '"', ',']));
    words(text)
        .iter()
        .any(|word| word == "riffle" || is_long(word))
        || outside_backticks.any(is_short)
}

fn is_table(module: &Module) -> bool {
    module.path == ["base", "settings"]
}

#[test]
fn only_the_table_of_settings_spells_a_flag() {
    for text in ["raise --memory", "\"-k is 0\"", "use `riffle compile`"] {
        assert!(names_the_command(text));
    }
    let mut faults = Vec::new();
    for module in modules("wordriffle") {
        if is_table(&module) || CALLERS_OF_PIP.contains(&module.path.join("::").as_str()) {
            continue;
        }
        let texts = module
            .tokens
            .iter()
            .filter(|it| it.text.ends_with(['"', '#']));
        for token in texts.filter(|it| it.text.contains(' ') || it.text.starts_with("\"--")) {
            if names_the_command(&token.text) && !EXEMPT.iter().any(|it| token.text.contains(it)) {
                faults.push(module.fault(token.line, "use `message!` and base/settings.rs"));
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn each_spelling_for_rust_is_a_public_item() {
    let all = modules("wordriffle");
    let has = |module: &Module, texts: &[&str]| {
        (0..module.tokens.len()).any(|start| starts_with(&module.tokens[start..], texts))
    };
    let root = all.iter().find(|module| module.path.is_empty()).unwrap();
    let table = all.iter().find(|module| is_table(module)).unwrap();
    let rows = table
        .tokens
        .windows(3)
        .filter(|row| row[0].text == ":" && row[2].text == "|");
    let spellings = Vec::from_iter(rows.map(|row| &row[1].text).filter(|it| it.contains('"')));
    assert!(spellings.len() > 50);
    for spelling in spellings {
        assert!(!names_the_command(spelling), "{spelling}");
        let mut names = (spelling.split(|c: char| !c.is_alphanumeric() && c != '_'))
            .filter(|name| !name.is_empty())
            .skip_while(|name| name.starts_with(char::is_lowercase));
        let Some(owner) = names.next() else {
            assert_eq!(spelling, "\"wordriffle\"");
            continue;
        };
        assert!(has(root, &[owner]), "{spelling} is not exported");
        let Some(item) = names.next() else { continue };
        let defines = |module: &Module| {
            let has_impl = has(module, &["impl", owner]) || has(module, &[">", owner, "<"]);
            (has_impl && has(module, &["pub", "fn", item]))
                || (has(module, &["enum", owner]) && has(module, &[item, ","]))
        };
        let mut users = all.iter().filter(|module| module.source.contains(owner));
        assert!(users.any(defines), "{spelling} does not exist");
    }
}

#[test]
fn an_error_that_quotes_another_keeps_its_spellings() {
    let options = FormatOptions::default().limits(Limits::default().depth(2));
    let entries = Vec::from_iter(Reader::from_text("$a = [[[b]]]\n$a\n", &options).unwrap());
    let error = entries.last().unwrap().error().unwrap();
    assert!(error.cause().contains("the definition of $a failed"));
    assert_eq!(error.cure(), Some("raise Limits::depth"));
    assert_eq!(error.for_command().cure(), Some("raise --max-depth"));
    assert_eq!(error.for_python().cure(), Some("raise max_depth"));
    assert!(!format!("{error:?}").contains("--"));
}

#[test]
fn a_warning_is_spelled_for_each_reader() {
    let grammar: Grammar = "S -> 'a'\nT -> 'b'".parse().unwrap();
    let warning = &grammar.warnings()[0];
    assert!(warning.to_string().ends_with("or Grammar::with_start"));
    assert!(warning.for_command().ends_with("or --start"));
    assert!(warning.for_python().ends_with("or start="));
}

#[test]
fn text_of_the_user_that_looks_like_a_setting_stays() {
    let options = FormatOptions::default().format(Format::Hassil);
    let entry = Reader::from_text("{--max-work}", &options)
        .unwrap()
        .next()
        .unwrap();
    let error = entry.error().unwrap();
    for error in [error.clone(), error.for_command(), error.for_python()] {
        assert_eq!(error.cause(), "the list {--max-work} is not defined");
        assert!(error.cure().unwrap().contains("--max-work"));
    }
}
