use std::collections::BTreeMap;
use std::io::Cursor;

use proptest::prelude::*;
use serde_json::json;

use super::{Alphabet, Emissions};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::formats::Format;
use crate::io::input::ReadOptions;
use crate::models::ngram::NgramModel;
use crate::models::token_model::{TokenModel, TokenPrefix, TokenSession};
use crate::models::token_vocabulary::TokenVocabulary;
use crate::recognition::tests::{load, slots};
use crate::recognition::{Recognition, RecognitionOptions, Recognizer};
use crate::testing::{expressions, language, seeded};

const HOME: &str = r#"
language: en
skip_words: [please]
lists: {song: {wildcard: true}, room: {values: [hall, café, living-room]}}
sentences: ["dim [the] {room} to {0..100:level}[%]", "play {song}[ in the {room}]", "what's up?"]
"#;

const LETTERS: &str = "_|abcdefghijklmnopqrstuvwxyz";

/// Emissions that say a text. After a letter, `/x` means that the model half hears an `x` there.
fn spoken(text: &str) -> Emissions {
    let (mut frames, mut letters) = (Vec::new(), text.chars().peekable());
    let column = |letter: char| LETTERS.find(letter).unwrap_or(1);
    while let Some(letter) = letters.next() {
        let mut frame = [0.0; 2 * LETTERS.len()];
        (frame[column(letter)], frame[LETTERS.len()]) = (15.0, 15.0);
        if letters.next_if_eq(&'/').is_some() {
            frame[column(letters.next().unwrap())] = 13.0;
        }
        frames.extend(frame);
    }
    Emissions::new(frames, LETTERS.len()).unwrap()
}

fn hear(emissions: &Emissions, options: &RecognitionOptions) -> Result<Recognition> {
    let alphabet = Alphabet::new(LETTERS.chars().map(String::from));
    load(Format::Hassil, HOME).recognize_emissions(emissions, &alphabet, options)
}

#[test]
fn speech_is_held_to_the_templates_or_rejected() {
    for (text, expected) in [
        (
            "dim the ho/all to fiv/fty",
            json!({"room": "hall", "level": 50}),
        ),
        (
            " please dim cafe please to twenty one ",
            json!({"room": "café", "level": 21}),
        ),
        (
            "dim living room to ten",
            json!({"room": "living-room", "level": 10}),
        ),
        ("play some jazz", json!({"song": "some jazz"})),
        (
            "play jazz in the ho/all",
            json!({"song": "jazz", "room": "hall"}),
        ),
        ("whats up", json!({})),
        ("the weather is fine", json!(null)),
        ("dim the", json!(null)),
        ("___", json!(null)),
        ("", json!(null)),
    ] {
        let found = hear(&spoken(text), &RecognitionOptions::default()).unwrap();
        assert_eq!(json!(found.results.first().map(slots)), expected, "{text}");
    }
    let found = hear(&spoken("dim ho/all to two"), &RecognitionOptions::default()).unwrap();
    let best = &found.results[0];
    assert_eq!(
        (found.heard(), best.sentence()),
        (Some("dim holl to two"), "dim hall to two")
    );
    assert!((best.confidence().unwrap() - (-2.0f64 / 12.0).exp()).abs() < 1e-3);
}

#[test]
fn the_numbers_of_a_large_range_are_heard() {
    let pay = load(
        Format::Hassil,
        "language: en\nsentences: ['pay {0..9000000:n}']",
    );
    let alphabet = Alphabet::new(LETTERS.chars().map(String::from));
    let speech = spoken("pay two million sixty one thoo/usand five");
    let found = pay.recognize_emissions(&speech, &alphabet, &RecognitionOptions::default());
    assert_eq!(slots(&found.unwrap().results[0]), json!({"n": 2_061_005}));
}

#[test]
fn a_language_model_spells_the_words_of_a_wildcard() {
    let arpa = "\\data\\\n\\1-grams:\n-3 <unk>\n-99 <s>\n-1 </s>\n-3 JAZZ\n\\end\\";
    let (model, plain) = (
        NgramModel::from_arpa(arpa).unwrap(),
        RecognitionOptions::default(),
    );
    for (options, sentence) in [
        (plain.clone(), "play jezz"),
        (plain.lm(&model), "play jazz"),
    ] {
        assert_eq!(
            hear(&spoken("play je/azz"), &options).unwrap().results[0].sentence(),
            sentence
        );
    }
}

#[test]
fn a_narrow_beam_keeps_the_start_of_a_known_word() {
    let arpa = "\\data\\\n\\1-grams:\n-3 <unk>\n-99 <s>\n-1 </s>\n-3 flamenco\n\\end\\";
    let model = NgramModel::from_arpa(arpa).unwrap();
    let options = RecognitionOptions::default()
        .lm(&model)
        .beam(8)
        .min_confidence(0.05);
    let found = hear(&spoken("play v/fle/ami/enk/cu/o"), &options).unwrap();
    assert_eq!(found.results[0].sentence(), "play flamenco");
}

#[test]
fn a_space_is_written_where_a_hyphen_would_do_too() {
    let wait = load(Format::Hassil, "sentences: ['wait one(-| )hour']");
    let alphabet = Alphabet::new(LETTERS.chars().map(String::from));
    let options = RecognitionOptions::default();
    let found = wait.recognize_emissions(&spoken("wait one hour"), &alphabet, &options);
    assert_eq!(found.unwrap().results[0].sentence(), "wait one hour");
}

#[test]
fn emissions_that_are_no_speech_are_refused_or_no_command() {
    let plain = RecognitionOptions::default;
    let message = |result: Result<Recognition>| result.unwrap_err().to_string();
    let noise = Vec::from_iter((0..28 * 40).map(|n| (n * n % 11) as f32 / 10.0));
    assert!(
        hear(&Emissions::new(noise, 28).unwrap(), &plain())
            .unwrap()
            .results
            .is_empty()
    );
    let narrow = Emissions::new([0.0; 5], 5).unwrap();
    assert!(message(hear(&narrow, &plain())).contains("5 columns, and the alphabet has 28"));
    assert!(message(hear(&spoken("play"), &plain().max_frames(7))).contains("has 8 frames"));
    assert!(message(hear(&spoken("play"), &plain().min_confidence(f64::NAN))).contains("range"));
    for bad in [f32::NAN, f32::INFINITY] {
        assert!(
            Emissions::new([0.0, 1.0, bad, 0.0], 2)
                .unwrap_err()
                .cause()
                .contains("frame 2")
        );
    }
    assert!(Emissions::new([0.0; 3], 2).is_err() && Emissions::new([], 0).is_err());
}

#[test]
fn alphabets_are_read_as_toolkits_write_them() {
    for (text, columns, blank) in [
        (r#"{"|": 1, "A": 2, "<pad>": 0, "B": 3}"#, 4, 0),
        (r#"{"|": 1.0, "A": "2", "<pad>": 0, "B": 3}"#, 4, 0),
        (r#"["-", "|", "a", "b"]"#, 4, 0),
        (
            r#"{"model": {"vocab": [["<unk>", 0], ["▁", -1], ["a", -2], ["b", -3]]}}"#,
            5,
            4,
        ),
        ("<blk> 0\n▁ 1\na 2\nb 3\n#0 4\n", 4, 0),
        ("\n \na\nb\n\n", 4, 0),
        ("<unk>\t0\n<space>\t-1.5\na\t-2\nb\t-2.5\n[PAD]\t0", 5, 4),
    ] {
        let alphabet: Alphabet = text.parse().unwrap();
        assert_eq!(alphabet.blank_among(columns).unwrap(), blank, "{text}");
        assert_eq!(
            alphabet.spell(&[2, 2, blank, 2, 1, 3], blank),
            "aa b",
            "{text}"
        );
    }
    assert_eq!(
        Alphabet::new(["[PAD]", "a", "##b"]).spell(&[1, 2, 1], 0),
        "ab a"
    );
    assert!(
        Alphabet::new(["a", "b"])
            .blank_among(2)
            .unwrap_err()
            .cause()
            .contains("no blank")
    );
    assert_eq!(
        Alphabet::new(["a", "b"]).blank(1).blank_among(2).unwrap(),
        1
    );
    assert!(Alphabet::new(["a", "b"]).blank(7).blank_among(2).is_err());
    for bad in [
        "",
        r#"{"a": 0, "b": 2}"#,
        r#"{"eng": {"a": 0}}"#,
        r#"["a", "#,
        "a 0\nb 0",
        r#"{"a": 0, "b": 1.5}"#,
        "// Saved by hand\n{\n\"a\": 0,\n\"b\": 1,\n\"c\": 2\n}",
    ] {
        assert!(bad.parse::<Alphabet>().is_err(), "{bad}");
    }
}

#[test]
fn npy_files_are_read_in_each_layout_and_never_in_part() {
    let file = |kind: &str, by_column: &str, shape: &str, data: &[u8]| {
        let header =
            format!("{{'descr': '{kind}', 'fortran_order': {by_column}, 'shape': {shape}, }}\n");
        [
            b"\x93NUMPY\x01\x00",
            &[header.len() as u8, 0][..],
            header.as_bytes(),
            data,
        ]
        .concat()
    };
    let read =
        |bytes: &[u8]| Emissions::from_reader(Cursor::new(bytes.to_vec()), &ReadOptions::default());
    let rows = [0.25, 0.75, 1.0, 0.0];
    for bytes in [
        file(
            "<f4",
            "False",
            "(2, 2)",
            rows.map(f32::to_le_bytes).as_flattened(),
        ),
        file(
            ">f8",
            "True",
            "(1, 2, 2)",
            [0.25, 1.0, 0.75, 0.0].map(f64::to_be_bytes).as_flattened(),
        ),
        file("<f2", "False", "(2, 2)", &[0, 0x34, 0, 0x3a, 0, 0x3c, 0, 0]),
    ] {
        assert!(read(&bytes).unwrap().rows().flatten().eq(&rows));
        assert!((0..bytes.len()).all(|length| read(&bytes[..length]).is_err()));
    }
    for (kind, shape) in [
        ("<i4", "(1, 2)"),
        ("<f4", "(2,)"),
        ("<f4", "(9999999999, 9999999999)"),
    ] {
        assert!(read(&file(kind, "False", shape, &[0; 8])).is_err());
    }
}

/// A model that writes these tokens, and half hears the second of each pair.
struct Scripted(&'static [(usize, usize)]);

const TOKENS: [&[u8]; 9] = [
    b"",
    b" Dim",
    b" hall",
    b" whole",
    b" to",
    b" 50",
    b".",
    b" caf\xc3",
    b"\xa9",
];

impl TokenModel for Scripted {
    fn session(&self, _: Option<&str>) -> Result<Box<dyn TokenSession + '_>> {
        Ok(Box::new(Self(self.0)))
    }
}

impl TokenSession for Scripted {
    fn encode(&mut self, _: &str, _: bool) -> Result<Vec<u32>> {
        unreachable!("recognition encodes no text")
    }

    fn end_tokens(&self) -> Vec<u32> {
        vec![0]
    }

    fn vocabulary(&mut self) -> Result<Option<TokenVocabulary>> {
        Ok(Some(TokenVocabulary::new(TOKENS, [0])))
    }

    fn evaluate(&mut self, prefixes: &[TokenPrefix], tokens: &[u32]) -> Result<Vec<f32>> {
        let steps = prefixes
            .iter()
            .map(|it| self.0.get(it.tokens().len()).unwrap_or(&(0, 0)));
        let score = |&(first, second): &(usize, usize), token: u32| match token as usize {
            token if token == first => -0.1,
            token if token == second => -0.6,
            _ => -9.0,
        };
        Ok(steps
            .flat_map(|step| tokens.iter().map(move |&it| score(step, it)))
            .collect())
    }
}

#[test]
fn a_model_that_writes_tokens_is_held_to_the_templates_too() {
    let home = load(Format::Hassil, HOME);
    let sentence = |script| {
        let found = home.recognize_tokens(&Scripted(script), &RecognitionOptions::default());
        found.unwrap().results.first().map(|it| it.sentence.clone())
    };
    assert_eq!(
        sentence(&[(1, 1), (2, 2), (4, 4), (5, 5), (6, 6)]).unwrap(),
        "dim hall to 50"
    );
    assert_eq!(
        sentence(&[(1, 1), (3, 2), (4, 4), (5, 5), (6, 6)]).unwrap(),
        "dim hall to 50"
    );
    assert_eq!(
        sentence(&[(1, 1), (3, 7), (6, 8), (4, 4), (5, 5)]).unwrap(),
        "dim café to 50"
    );
    assert_eq!(sentence(&[(3, 3), (2, 2)]), None);
    assert_eq!(sentence(&[]), None);
}

/// The probability of each text, summed over every path of tokens.
fn all_texts(tokens: &[&str], frames: &[&[f32]]) -> BTreeMap<String, f64> {
    let mut paths = vec![(String::new(), 0, 1.0)];
    for frame in frames {
        let longer = paths.iter().flat_map(|(text, last, chance)| {
            (0..tokens.len()).map(move |token| {
                let written = if token == *last { "" } else { tokens[token] };
                (
                    format!("{text}{written}"),
                    token,
                    chance * f64::from(frame[token]),
                )
            })
        });
        paths = longer.collect();
    }
    let mut texts = BTreeMap::new();
    for (text, _, chance) in paths {
        *texts
            .entry(Vec::from_iter(text.split_whitespace()).join(" "))
            .or_default() += chance;
    }
    texts
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_best_sentence_and_its_score_are_those_of_brute_force(
        expr in expressions(&["a", "b", "ab", "aa"], 3),
        tokens in prop::sample::select(&[["", " ", "a", "b"], ["", " a", "ab", "b"]][..]),
        logits in prop::collection::vec(-4.0..4.0f32, 24),
    ) {
        let emissions = Emissions::new(logits, 4).unwrap();
        let texts = all_texts(&tokens, &Vec::from_iter(emissions.rows()));
        let scores = language(&expr).into_iter().filter_map(|(words, weight)| {
            Some((texts.get(&words.join(" "))?.log10() + weight, words.join(" ")))
        });
        let expected = scores.max_by(|a, b| a.0.total_cmp(&b.0));
        let options = RecognitionOptions::default().min_confidence(0.0);
        let recognizer = Recognizer::new(&expr, &Limits::default()).unwrap();
        let found = recognizer.recognize_emissions(&emissions, &Alphabet::new(tokens), &options).unwrap();
        prop_assume!(found.heard() != Some(""));
        let best = found.results.first();
        prop_assert_eq!(best.map(|it| it.sentence()), expected.as_ref().map(|it| &it.1[..]));
        prop_assert!(best.zip(expected).is_none_or(|(a, b)| (a.score().unwrap() - b.0).abs() < 1e-6));
    }
}
