//! Holds the masks for free words to matching, and to the texts of all sentences.

use proptest::prelude::*;

use crate::base::limits::Limits;
use crate::base::text::Spacing;
use crate::models::token_vocabulary::TokenVocabulary;
use crate::query::language::Language;
use crate::query::tokens::TokenCursor;
use crate::sets::expr::Expr;
use crate::sets::free::testing::{free_expressions, free_language};
use crate::testing::seeded;

const WORDS: &[&str] = &["a", "ab", "é", ".", "(", "'s", "$any", "$gap"];

/// Token 0 ends, and the token of each byte has that number.
fn vocabulary(longer: &[impl AsRef<[u8]>]) -> (Vec<Vec<u8>>, TokenVocabulary) {
    let bytes = (0..=u8::MAX).map(|byte| vec![byte]);
    let tokens = Vec::from_iter(bytes.chain(longer.iter().map(|token| token.as_ref().to_vec())));
    let vocabulary = TokenVocabulary::new(&tokens, [0]);
    (tokens, vocabulary)
}

fn longer_tokens() -> impl Strategy<Value = Vec<String>> {
    let piece =
        prop::sample::select(&[" ", "a", "b", "x", ".", "(", "'s", "é", " a", "\u{a0}"][..]);
    prop::collection::vec(
        prop::collection::vec(piece, 1..4).prop_map(|pieces| pieces.concat()),
        0..30,
    )
}

fn after(start: &TokenCursor, text: &str) -> Option<TokenCursor> {
    text.bytes().try_fold(start.clone(), |cursor, byte| {
        cursor.advance(byte.into()).unwrap()
    })
}

fn start(text: &str, limits: &Limits) -> TokenCursor {
    TokenCursor::new(
        text.parse::<Expr>().unwrap(),
        &vocabulary(&[" x"]).1,
        limits,
    )
    .unwrap()
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn any_walk_ends_in_a_sentence_within_the_limits(
        expr in free_expressions(WORDS, 4),
        longer in longer_tokens(),
        (max_words, max_tokens) in (1..8usize, 2..16usize),
        spacing in prop::sample::select(&[Spacing::Natural, Spacing::Natural, Spacing::Everywhere][..]),
        picks in prop::collection::vec((any::<bool>(), 0..1000usize), 17),
    ) {
        let ((tokens, vocabulary), limits) = (vocabulary(&longer), Limits::default().max_words(max_words));
        let unchanged = |text: &str| Ok::<_, crate::base::error::Error>(Some(text.as_bytes().to_vec()));
        let start = TokenCursor::with_tokenizer(&expr, &vocabulary, spacing, &limits.clone().max_tokens(max_tokens), unchanged);
        prop_assume!(start.is_ok());
        let (mut cursor, mut text) = (start?, Vec::new());
        for (used, (is_familiar, pick)) in picks.into_iter().enumerate() {
            let mut allowed = cursor.allowed()?;
            let steps = (0..tokens.len() as u32).filter(|&token| cursor.advance(token).unwrap().is_some());
            prop_assert_eq!(&allowed, &Vec::from_iter(steps));
            prop_assert!(!allowed.is_empty() && used <= max_tokens, "stuck after {:?}", String::from_utf8_lossy(&text));
            let is_known = |&token: &u32| token > 255 || b" ab.('s".contains(&(token as u8));
            if is_familiar && allowed.iter().any(is_known) {
                allowed.retain(is_known);
            }
            let token = allowed[pick % allowed.len()];
            cursor = cursor.advance(token)?.unwrap();
            if token == 0 {
                break;
            }
            text.extend(&tokens[token as usize]);
        }
        let words = cursor.words().unwrap();
        prop_assert_eq!(spacing.join(&words).into_bytes(), text.trim_ascii_start());
        prop_assert_eq!(Language::new(&expr, &limits)?.mismatch(&words.join(" "))?, None);
    }

    #[test]
    fn the_text_of_every_sentence_is_allowed(expr in free_expressions(WORDS, 4)) {
        let fillers = |name: &str| if name == "$gap" { vec!["a", "aé", "("] } else { vec!["a", "b."] };
        let start = TokenCursor::new(&expr, &vocabulary(&[" x"]).1, &Limits::default().max_words(4))?;
        for words in free_language(&expr, 4, &fillers).into_keys() {
            let text = Spacing::Natural.join(&words);
            prop_assert!(after(&start, &text).is_some_and(|cursor| cursor.may_end()), "{}", text);
        }
    }
}

#[test]
fn a_required_word_counts_only_as_a_whole_word() {
    let start = start("$gap & dog", &Limits::default());
    let words = |text| Some(after(&start, text)?.words()?.join(" "));
    assert_eq!(words("a dog.").unwrap(), "a dog .");
    assert_eq!(
        words("a cat, (dog), dog!?").unwrap(),
        "a cat , ( dog ), dog !?"
    );
    for text in [
        "dogs",
        "hotdog",
        "dog's",
        "dog.com",
        "dog-eared",
        "dog\u{301}",
        "dog .",
        "a  dog",
        "a\u{a0}b dog",
        "dog ",
    ] {
        assert_eq!(words(text), None, "{text}");
    }
}

#[test]
fn free_words_stop_when_the_room_is_needed() {
    let next = |limits: Limits, text| {
        after(&start("$gap & {cat dog}", &limits), text)
            .unwrap()
            .allowed()
            .unwrap()
    };
    assert_eq!(
        next(Limits::default().max_words(4), "x y "),
        [b'c', b'd'].map(u32::from)
    );
    assert_eq!(next(Limits::default().max_words(4), "x dog y cat"), [0]);
    assert_eq!(
        next(Limits::default().max_tokens(10), "xy"),
        [u32::from(b' ')]
    );
    let expr: Expr = "$gap & {cat dog}".parse().unwrap();
    let error = |limits| TokenCursor::new(&expr, &vocabulary(&[" x"]).1, &limits).unwrap_err();
    assert_eq!(
        error(Limits::default().max_words(1)).cure(),
        Some("raise Limits::max_words")
    );
    assert_eq!(
        error(Limits::default().max_tokens(3)).cure(),
        Some("allow more tokens")
    );
}

#[test]
fn a_long_list_of_required_words_stays_quick() {
    let words = Vec::from_iter((0..40).map(|word| format!("w{word}x")));
    let limits = Limits::default().work(20_000_000);
    for expr in [
        format!("$gap & {{{}}}", words.join(" ")),
        format!("$gap {} $gap", words.join(" $gap ")),
    ] {
        let cursor = after(&start(&expr, &limits), &words.join(", ")).unwrap();
        assert!(cursor.allowed().unwrap().contains(&0));
    }
}
