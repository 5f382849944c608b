use proptest::prelude::*;

use super::ExprReader;
use crate::base::error::{ErrorKind, Limit};
use crate::base::limits::Limits;
use crate::sets::expr::Expr;
use crate::testing::{expressions, seeded};

fn parse(text: &str) -> Expr {
    text.parse()
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn both_notations_give_the_same_expression_in_all_cases() {
    for line in include_str!("../../../tests/fixtures/expressions.jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let [typed, printed] = ["typed", "printed"].map(|key| case[key].as_str().unwrap());
        let expr = parse(typed);
        assert_eq!(expr, parse(printed));
        assert_eq!(expr.paper_notation().to_string(), printed);
    }
}

#[test]
fn spellings_of_one_expression_agree() {
    for (one, other) in [
        ("{a b <c d> (e f)}", "‖(a, b, ×(c · d), e · f)"),
        ("[a]", "∨(a, ℰ)"),
        ("a b | c", "(a b) | c"),
        ("a&b", "||(a,b)"),
        ("{a·b c}", "a b & c"),
        ("we·×(play·piano)", "we <play piano>"),
        ("∨ (/0.7/ a, /3e-1/b)", "/.7/ a | /0.3/ b"),
        ("‖(a | b, <c, d>)", r#"(a | b) & <"c," d>"#),
        ("“a b”\u{a0}„c“\u{200b}d", r#""a b" c d"#),
        ("a # b\n", "a"),
        ("a | # first \\\n# none\n b\\  \r\nc", "a | b c"),
        ("$x=a|b\n$y-2 = $x c\n\n$y-2's", "((a | b) c) 's"),
        ("$x = a\n$x = b\n$x", "b"),
        ("$e\u{301} = e\u{301}\n$é", "é"),
        ("{}", "()"),
    ] {
        assert_eq!(parse(one), parse(other));
    }
    assert_ne!(parse("a (b c)"), parse("a b c"));
    assert_ne!(parse("/2/ a | b"), parse("a | b"));
    assert_ne!(parse("a & b"), parse("a b"));
}

#[test]
fn ordinary_words_need_no_quotes() {
    let text = r"n't 1/2 and/or / // $5 $ US$ a$b c# a=b = 3,000 , ’m ‘a’ 2×4 × /usr/bin /2005/09/a /e/ a\b ε";
    assert_eq!(parse(text), Expr::sequence(text.split(' ')));
    assert_eq!(parse(text), Expr::from_text(text));
}

#[test]
fn quotes_hold_anything() {
    let words = ["a \"b\"", "·", "\\", "C:\\new", "“", "\n", "ℰ"];
    let text = r#""a \"b\"" "·" "\\" "C:\new" "“" "\u{a}" "ℰ""#;
    assert_eq!(parse(text), Expr::sequence(words));
    assert_eq!(
        Expr::from_bag(" (a\t| #"),
        Expr::interleave(["(a", "|", "#"])
    );
}

#[test]
fn errors_give_place_cause_and_cure() {
    for (text, line, column, says) in [
        ("a | b & c", 1, 7, "`(a | b) & c` or `a | (b & c)`"),
        (
            "<a & b c | d & e>",
            1,
            10,
            "`a & (b c | d) & e` or `(a & b c) | (d & e)`",
        ),
        ("é (b", 1, 3, "`(` is never closed"),
        ("a <", 1, 3, "`<` is never closed"),
        ("a \\\n b)", 2, 3, "`)` closes nothing"),
        (")", 1, 1, "`)` closes nothing"),
        ("(a]", 1, 3, "the `(` of line 1, column 1"),
        ("a |", 1, 3, "nothing stands after `|`"),
        ("& a", 1, 1, "nothing stands before `&`"),
        ("‖(a,, b)", 1, 5, "nothing stands before `,`"),
        ("∨()", 1, 1, "nothing stands after `∨(`"),
        ("a ·", 1, 3, r#""·" for the word"#),
        ("a ∨ b", 1, 3, "a | b"),
        ("{a | b}", 1, 4, "{(a | b) c}"),
        ("a \"b", 1, 3, "never closed"),
        ("5\" nail", 1, 2, "inside a word"),
        ("\"a\"b", 1, 3, "touches"),
        ("a\0", 1, 2, "U+0000"),
        ("/0/ a | b", 1, 1, "positive"),
        ("/1e999/ a | b", 1, 1, "finite"),
        ("/0,7/ a | b", 1, 1, "decimal point"),
        ("a /0.5/ b", 1, 3, "does not start an alternative"),
        ("a \\ # more", 1, 3, "backslash last"),
        ("a $np", 1, 3, "$np is not defined"),
        ("$a = x\n$a = y $a", 2, 8, "its own definition"),
        ("$a =", 1, 4, "nothing stands after `=`"),
    ] {
        let error = text.parse::<Expr>().unwrap_err();
        assert_eq!(
            (error.line(), error.column()),
            (Some(line), Some(column)),
            "{text}: {error}"
        );
        assert!(
            error.cure().is_some() && error.to_string().contains(says),
            "{text}: {error}"
        );
    }
    assert_eq!("a\nb".parse::<Expr>().unwrap_err().line(), Some(2));
    assert!("# nothing".parse::<Expr>().is_err());
}

#[test]
fn a_broken_definition_is_reported_and_so_are_its_uses() {
    let mut reader = ExprReader::new(&Limits::default());
    let mut read = |number, line| reader.read_line(number, line).unwrap().expr;
    assert!(read(1, "$np = a").is_ok());
    assert!(read(2, "$np = (b").is_err());
    assert_eq!(
        read(3, "$np c").unwrap_err().cause(),
        "the definition of $np failed on line 2"
    );
    assert_eq!(read(4, "c").unwrap(), Expr::word("c"));
}

#[test]
fn deep_nesting_is_refused_or_survived() {
    let text = format!("{}a{}", "<".repeat(200_000), ">".repeat(200_000));
    let error = text.parse::<Expr>().unwrap_err();
    assert_eq!(
        (error.kind(), error.column()),
        (ErrorKind::Limit(Limit::Depth), Some(10_001))
    );
    let deep = || Expr::parse_within(&text, &Limits::default().depth(200_000)).unwrap();
    assert!(deep() == deep() && deep().to_string() == text);
}

#[test]
fn names_that_double_are_shared_and_print_as_names() {
    let doublings: String = (1..=70)
        .map(|n| format!("$a{n} = $a{0} $a{0}\n", n - 1))
        .collect();
    let expr = parse(&format!("$a0 = x | y\n{doublings}$a70"));
    let printed = expr.to_string();
    assert_eq!(printed.lines().count(), 71);
    assert_eq!(parse(&printed), expr);
}

const AWKWARD: &[&str] = &[
    "a", "n't", ",", "3,000", "a b", "\"", "\\", "#", "$x", "$", "=", "/2/", "/2/,/", "/", "·",
    "ℰ", "×", "‖", "|", "“", "\n", "\u{a0}", "\\u{41}", "<",
];

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn printed_expressions_read_back(expr in expressions(AWKWARD, 100)) {
        prop_assert_eq!(&parse(&expr.to_string()), &expr);
        prop_assert_eq!(&parse(&expr.paper_notation().to_string()), &expr);
    }

    #[test]
    fn any_word_and_factor_read_back(word in "(?s).{1,4}|[/,1e.$a#×\\\\]{1,5}", factor in prop::num::f64::POSITIVE) {
        let expr = Expr::weighted_choice([(factor.max(5e-324), &*word), (1.0, &*word)]).unwrap();
        prop_assert_eq!(&parse(&expr.to_string()), &expr);
        prop_assert_eq!(&parse(&expr.paper_notation().to_string()), &expr);
    }

    #[test]
    fn any_text_is_read_or_refused(text in r#"[a1 \n()<>{}\[\]|&·,‖∨×ℰ"“\\/$=#\u{a0}]{0,9}"#) {
        match text.parse::<Expr>() {
            Ok(expr) => prop_assert_eq!(parse(&expr.to_string()), expr),
            Err(error) => prop_assert!(error.cure().is_some()),
        }
    }
}
