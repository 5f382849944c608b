use proptest::prelude::*;

use crate::models::grammar::Grammar;
use crate::testing::seeded;

/// The rules as they print, in order of text, joined by `; `.
fn rules(text: &str) -> String {
    let printed = text.parse::<Grammar>().unwrap().to_string();
    let mut lines: Vec<&str> = printed.lines().skip(1).collect();
    lines.sort_unstable();
    lines.join("; ")
}

#[test]
fn every_way_to_write_a_rule_is_read() {
    for text in [
        "S -> 'a' | \"b\"",
        "S->'a'|'b'",
        "S\u{200b} -> 'a'\u{200b} | 'b'\u{202f}",
        "\u{feff}S\u{a0}→ ‘a’ | “b”",
        "# comment\r\n\r\n% start S\rS -> 'a' # it's | 'c'\r\nS --> 'b'  ",
        "S -> 'a' \\\n | 'b'",
        "S -> \\ # why\n 'a'\n\n | 'b' \\",
        "S ->\n 'a' |\n 'b'",
        "S -> 'a' [1] | '' 'b' \"\" [ 1.0 ]",
    ] {
        assert_eq!(rules(text), "S -> 'a'; S -> 'b'", "{text:?}");
    }
}

#[test]
fn odd_symbols_are_read_and_read_back() {
    for (text, expected) in [
        ("S -> PRP$ -LRB- , é n N' ``", "S -> PRP$ -LRB- , é n N' ``"),
        (r"S -> A\ \#", r"S -> A\ \#"),
        ("-LRB-->'('", "-LRB- -> '('"),
        ("S -> ''\n'' -> \"''\"", r#"S -> \''; \'' -> "''""#),
        (r"S -> S|<-LRB-> \#|A", r"S -> A; S -> S\|<-LRB-\> \#"),
        (
            r#"S -> 'it\'s' '\' '1\/2' '\xe9' '#' ‘it’s’"#,
            r#"S -> "it's" '\\' '1\\/2' 'é' '#' 'it’s'"#,
        ),
        ("S -> 'e\u{301}' |\nA ->", "A ->; S ->; S -> 'é'"),
        ("S -> 'a' [1e-05] | [20]", "S -> 'a' [0.00001]; S -> [20]"),
    ] {
        assert_eq!(rules(text), expected);
        assert_eq!(rules(&expected.replace("; ", "\n")), expected);
    }
}

#[test]
fn repeated_and_zero_rules_are_reported() {
    let text = "S -> 'a' [0.2]\nS -> 'a' [0.3]\nS -> 'b' [0.0]";
    assert_eq!(rules(text), "S -> 'a' [0.3]");
    let warnings = text.parse::<Grammar>().unwrap().warnings().to_vec();
    assert!(warnings[0].to_string().ends_with("left out: line 3"));
    assert!(warnings[1].to_string().ends_with("highest weight: line 2"));
}

#[test]
fn ignoring_case_merges_rules() {
    let grammar: Grammar = "A -> 'x' [1]\nS -> 'Él' [0.2] | 'él' [0.7]\n%start S"
        .parse()
        .unwrap();
    let grammar = grammar.ignore_case();
    assert_eq!(
        grammar.to_string(),
        "%start S\nA -> 'x' [1]\nS -> 'él' [0.7]\n"
    );
    assert!(grammar.contains("E\u{301}L"));
}

#[test]
fn errors_give_place_and_cause() {
    for (text, expected) in [
        ("# nothing", "the grammar has no rules"),
        ("S -> 'a", "line 1, column 6: the quote ' is never closed"),
        (
            "S -> 'a' [1]\nS -> 'b'",
            "line 2, column 6: this alternative has no weight",
        ),
        ("S -> 'a' [0,5]", "decimal point"),
        ("S -> 'a' [-1.2]", "not its logarithm"),
        ("S -> 'a' [1e-999]", "between"),
        ("S -> 'a' [nan]", "[nan] is not a weight"),
        (
            "S -> 'a' [1] 'b' [1]",
            "column 10: this weight does not end",
        ),
        ("S -> NP [NUM=?n]", "with no space"),
        ("S -> A\nB", "line 2, column 1: this line is not a rule"),
        ("S A -> B", "exactly one nonterminal"),
        ("'a' -> B", "must be a nonterminal"),
        ("S -> A B -> C", "column 10: a new rule"),
        (
            "S -> 'a'\n%start T",
            "line 2, column 1: the start symbol T has no rules",
        ),
        ("%start S\n%start T", "already made S"),
        ("(ROOT (S (NP (PRP I))))", "looks like a treebank"),
        ("\\data\\\nngram 1=1", "looks like an ARPA"),
        (
            "S -> A \\ | B",
            "column 8: a backslash makes this name end in a space",
        ),
        ("%include x", "not a directive"),
        ("S -> # CD\n# -> '#'", "write that nonterminal as \\#"),
    ] {
        let error = text.parse::<Grammar>().unwrap_err().to_string();
        assert!(error.contains(expected), "{text:?} gave {error}");
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn whatever_is_read_reads_back(text in r#"S -> [-AB'"\\|<>^#%→‘’ \n\[\]1.]{0,12}"#) {
        if let Ok(grammar) = text.parse::<Grammar>() {
            prop_assert_eq!(rules(&grammar.to_string()), rules(&text));
        }
    }
}
