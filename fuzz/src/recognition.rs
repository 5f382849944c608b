//! Typed and spoken utterances.

use std::sync::LazyLock;

use wordriffle::{Alphabet, Emissions, Format, FormatOptions, RecognitionOptions, Recognizer};

use crate::{limits, reading, stream};

fn options(format: Format) -> FormatOptions {
    let options = FormatOptions::default().format(format);
    options.limits(limits()).reading(reading())
}

/// Loads a file of templates, and types the words of its first and last lines at it.
pub fn type_at(bytes: &[u8], format: Format) {
    let Ok(recognizer) = Recognizer::from_reader(stream(bytes), &options(format)) else {
        return;
    };
    let text = String::from_utf8_lossy(bytes).replace(['(', ')', '[', ']', '|', ';'], " ");
    for utterance in text.lines().take(1).chain(text.lines().last()) {
        drop(recognizer.recognize(utterance, &RecognitionOptions::default().max_edits(2)));
    }
}

pub fn hear(emissions: &Emissions, alphabet: &Alphabet) {
    static HOME: LazyLock<Recognizer> = LazyLock::new(|| {
        let text = "skip_words: [b]\nlists: {x: {wildcard: true}}\nsentences: [\"a-é[?] {x}\", a]";
        Recognizer::from_text(text, &options(Format::Hassil)).unwrap()
    });
    let options = RecognitionOptions::default().min_confidence(0.0).beam(8);
    if let Ok(found) = HOME.recognize_emissions(emissions, alphabet, &options) {
        let scores = found.results().iter().map(|it| it.score());
        assert!(scores.flatten().all(f64::is_finite));
    }
}
