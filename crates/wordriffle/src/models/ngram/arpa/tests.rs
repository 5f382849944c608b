use proptest::prelude::*;

use crate::models::ngram::NgramModel;
use crate::models::ngram::testing::{TOY, models};
use crate::testing::seeded;

/// Its score under [`TOY`]: a 2-gram, a 3-gram, a back-off to a 2-gram, and one to a 1-gram.
const SENTENCE: (&str, f64) = (
    "the cat sleeps",
    -0.25 - 0.125 + (-0.25 - 0.5) + (-0.25 - 1.0),
);

fn edited(from: &str, to: &str) -> crate::base::error::Result<NgramModel> {
    assert!(TOY.contains(from), "{from}");
    NgramModel::from_arpa(&TOY.replace(from, to))
}

fn warnings(model: &NgramModel) -> Vec<String> {
    model.warnings().iter().map(ToString::to_string).collect()
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn scores_follow_the_backoff_definition(
        model in models(&["a", "b", "c"]),
        sentences in prop::collection::vec(
            prop::collection::vec(prop::sample::select(&["a", "b", "c", "x"][..]), 0..9),
            20,
        ),
    ) {
        for sentence in sentences {
            prop_assert_eq!(model.model.score_words(&sentence).log10(), model.score(&sentence));
        }
    }
}

#[test]
fn layout_does_not_matter() {
    for (from, to) in [
        ("\t", "  "),
        ("\n\n", "\n"),
        ("\n", " \r\n"),
        ("ngram 1=", "ngram  1=    "),
        ("\\data\\", "It starts with \\data\\\n\\1-grams:\n\\data\\"),
        ("<unk>", "<UNK>"),
        ("-0.25", "-2.5E-1"),
        ("-99", "-inf"),
    ] {
        let model = edited(from, to).unwrap();
        assert_eq!(model.score(SENTENCE.0).log10(), SENTENCE.1, "{to}");
        assert_eq!(model.score("dog").log10(), -0.5 - 3.0 - 1.0, "{to}");
        assert_eq!((model.order(), warnings(&model)), (3, vec![]), "{to}");
    }
    let spaced = edited("cat", "c\u{a0}\u{c}t").unwrap();
    let score = spaced.score_words(["the", "c\u{a0}\u{c}t", "sleeps"]);
    assert_eq!(score.log10(), SENTENCE.1);
}

#[test]
fn no_order_is_too_high() {
    const ORDER: usize = 300;
    let mut text = "\\data\\\n".to_owned();
    text.extend((1..=ORDER).map(|n| format!("ngram {n}=1\n")));
    text.push_str("\\1-grams:\n-1 <s>\n-1 </s>\n-4 a\n");
    for n in 2..=ORDER {
        let probability = if n == ORDER { -1 } else { -2 };
        text += &format!("\\{n}-grams:\n{probability}{}\n", " a".repeat(n));
    }
    let model = NgramModel::from_arpa(&(text + "\\end\\\n")).unwrap();
    let expected = -4.0 - 2.0 * (ORDER - 2) as f64 - 1.0 - 1.0;
    assert_eq!(model.score(&"a ".repeat(ORDER)).log10(), expected);
}

#[test]
fn oddities_are_read_with_a_warning() {
    for (from, to, warning, change) in [
        ("-3\t<unk>", "-3\tother", "no <unk>", 0.0),
        ("-0.125", "0.125", "above zero", 0.25),
        (
            "<s> the cat",
            "<s> the cat\t-7",
            "back-offs on the top",
            0.0,
        ),
        ("3=1", "3=1\nngram 4=0", "(4-grams) is empty", 0.0),
        (
            "3=1",
            "3=1000000000000",
            "1000000000000 3-grams, but the file holds 1",
            0.0,
        ),
        ("sleeps\t-0.25", "sleeps\t-inf", "read as -99", -98.75),
        ("-1\tthe naïve", "-9\tcat sleeps", "listed twice", 0.0),
        (
            "the naïve",
            "the dog",
            "no 1-gram are ignored (1 in all, first `dog`)",
            0.0,
        ),
        ("\\end\\", "\\end\\\nmore", "text after", 0.0),
    ] {
        let model = edited(from, to).unwrap();
        let warnings = warnings(&model);
        assert!(
            warnings.len() == 1 && warnings[0].contains(warning),
            "{warnings:?}"
        );
        assert_eq!(model.score(SENTENCE.0).log10(), SENTENCE.1 + change, "{to}");
    }
}

#[test]
fn a_stray_byte_costs_only_its_word() {
    let mut file = TOY.replace("CAT", "é?").into_bytes();
    let stray = file.iter().position(|&byte| byte == b'?').unwrap();
    file[stray] = 0xC3;
    let model = NgramModel::from_reader(std::io::Cursor::new(file), &Default::default()).unwrap();
    assert!(model.contains("naïve"));
    assert!(warnings(&model)[0].starts_with("line 12: bytes that are not UTF-8"));
}

#[test]
fn faults_are_named_and_placed() {
    for (from, to, message) in [
        ("\\end\\", "", "ends without `\\end\\`"),
        (" the cat\n\n\\end\\\n", " th", "so the file may be cut off"),
        ("<s>", "start", "lack <s>"),
        ("</s>", "end", "lack </s>"),
        (
            "-0.125",
            "-0,125",
            "line 23: the probability `-0,125` has a decimal comma",
        ),
        (
            "-0.125",
            "NaN",
            "line 23: the probability `NaN` is not a usable",
        ),
        (
            "sleeps\t-0.25",
            "sleeps\tinf",
            "the back-off `inf` is not a usable",
        ),
        (
            "<s> the cat",
            "<s> the",
            "line 23: `-0.125\t<s> the` is not a 3-gram",
        ),
        ("\\3-grams:", "\\4-grams:", "line 22: expected `\\3-grams:`"),
        (
            "\\data\\",
            "S -> NP VP",
            "looks like a grammar, not an n-gram model",
        ),
        (TOY, "", "the file is empty"),
        ("\\data\\", "", "no line is `\\data\\`"),
    ] {
        let error = edited(from, to).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn the_exact_spelling_comes_before_the_likeliest_other_case() {
    let model = NgramModel::from_arpa(TOY).unwrap();
    assert!(model.contains("nai\u{308}ve") && !model.contains("<unk>"));
    assert!(!model.contains("NAÏVE") && model.contains_ignoring_case("NAÏVE"));
    let model = model.ignore_case(true);
    assert_eq!(model.score("THE Cat sleepS").log10(), SENTENCE.1);
    assert_ne!(model.word("CAT"), model.word("cat"));
    let capitals_likelier = edited("-2.5\tCAT", "-0.1\tCAT").unwrap().ignore_case(true);
    assert_eq!(capitals_likelier.word("Cat"), capitals_likelier.word("CAT"));
}

#[test]
fn perplexity_counts_the_end_of_each_sentence() {
    let model = NgramModel::from_arpa(TOY).unwrap();
    let score = model.score("dog") + model.score("");
    assert_eq!(
        (score.sentences(), score.words(), score.unknown_words()),
        (2, 1, 1)
    );
    assert_eq!(score.perplexity(), 10f64.powf((4.5 + 1.5) / 3.0));
    assert_eq!(score.perplexity_of_known(), 10f64.powf((1.0 + 1.5) / 2.0));
}
