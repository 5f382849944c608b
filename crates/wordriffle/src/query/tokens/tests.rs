//! Holds the masks to the texts of all sentences.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::TokenCursor;
use crate::base::error::ErrorKind;
use crate::base::limits::Limits;
use crate::base::text::Spacing;
use crate::models::token_vocabulary::TokenVocabulary;
use crate::sets::expr::Expr;
use crate::testing::{expressions, language, seeded};

/// One word begins another, two spell what a third does, and one has a character of two bytes.
const WORDS: &[&str] = &["a", "ab", "é", ".", "..", "(", "'s"];

/// Token 0 ends. Every byte has a token, and `longer` ones may span words.
fn tokens(longer: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let bytes = " ab.('sé".bytes().map(|byte| vec![byte]);
    [Vec::new()]
        .into_iter()
        .chain(bytes)
        .chain(longer.iter().cloned())
        .collect()
}

fn longer_tokens() -> impl Strategy<Value = Vec<Vec<u8>>> {
    let piece = prop::sample::select(&[" ", "a", "b", ".", "(", "'s", "é", " a"][..]);
    let token = prop::collection::vec(piece, 1..4).prop_map(|pieces| pieces.concat().into_bytes());
    prop::collection::vec(token, 0..40)
}

fn start(text: &str, tokens: &[&str]) -> crate::base::error::Result<TokenCursor> {
    let vocabulary = TokenVocabulary::new(tokens, [0]);
    TokenCursor::new(text.parse::<Expr>()?, &vocabulary, &Limits::default())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_token_is_allowed_just_if_it_continues_a_text(
        expr in expressions(WORDS, 5), longer in longer_tokens(), picks in prop::collection::vec(0..1000usize, 30),
    ) {
        let (tokens, sentences) = (tokens(&longer), language(&expr));
        let mut texts = BTreeSet::new();
        for words in sentences.keys() {
            let text = Spacing::Natural.join(words);
            texts.extend((!words.is_empty()).then(|| format!(" {text}").into_bytes()));
            texts.insert(text.into_bytes());
        }
        let mut cursor = TokenCursor::new(&expr, &TokenVocabulary::new(&tokens, [0]), &Limits::default())?;
        let mut so_far = Vec::new();
        for pick in picks {
            let fits = |&token: &u32| match [&so_far[..], &tokens[token as usize]].concat() {
                text if token == 0 => texts.contains(&text),
                start => texts.iter().any(|text| text.starts_with(&start)),
            };
            let expected = Vec::from_iter((0..tokens.len() as u32).filter(fits));
            prop_assert_eq!(&cursor.allowed()?, &expected);
            let mut mask = [u32::MAX; 3];
            cursor.fill_mask(&mut mask)?;
            for token in 0..96 {
                prop_assert_eq!(mask[token as usize / 32] >> (token % 32) & 1 == 1, expected.contains(&token));
                prop_assert_eq!(cursor.advance(token)?.is_some(), expected.contains(&token));
            }
            let token = expected[pick % expected.len()];
            cursor = cursor.advance(token)?.unwrap();
            so_far.extend(&tokens[token as usize]);
            if token == 0 {
                let words = Vec::from_iter(cursor.words().unwrap().into_iter().map(str::to_owned));
                prop_assert!(sentences.contains_key(&words) && cursor.has_ended());
                prop_assert_eq!(Spacing::Natural.join(&words).into_bytes(), so_far.trim_ascii_start());
                prop_assert_eq!(cursor.allowed()?, [0]);
                break;
            }
        }
    }
}

#[test]
fn a_token_that_leaves_an_unspellable_rest_is_not_allowed() {
    let cursor = start("cat", &["", " ca", " c", "at"]).unwrap();
    assert_eq!(cursor.allowed().unwrap(), [2]);
    assert!(cursor.advance(1).unwrap().is_none());
}

#[test]
fn an_unspellable_word_and_a_short_mask_are_errors() {
    let error = start("cat dog", &["", " cat"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Model);
    assert!(error.cause().contains("\"dog\""), "{error}");
    let error = start("cat", &["", " cat"])
        .unwrap()
        .fill_mask(&mut [])
        .unwrap_err();
    assert_eq!(error.cure(), Some("give at least 1"));
}

#[test]
fn a_bag_may_have_hundreds_of_words() {
    let words = Vec::from_iter((0..300).map(|word| format!(" w{word}x")));
    let tokens = Vec::from_iter([""].into_iter().chain(words.iter().map(String::as_str)));
    let mut cursor = start(&format!("{{{}}}", words.concat()), &tokens).unwrap();
    for token in (1..=300).rev() {
        assert!(cursor.allowed().unwrap().into_iter().eq(1..=token));
        cursor = cursor.advance(token).unwrap().unwrap();
    }
    assert_eq!(cursor.allowed().unwrap(), [0]);
}
