//! What `best --explain` adds to an answer.

use serde_json::{Value, json};
use wordriffle::{Answer, Explanation, Share};

/// A result's `explanation`. The parts of models that took no part are left out.
pub fn object(explanation: &Explanation) -> Value {
    let (end, words) = explanation.shares().split_last().expect("an end");
    let mut object = json!({
        "words": Value::from_iter(words.iter().map(share_object)),
        "end": share_object(end),
    });
    let totals = [
        ("lm", explanation.lm()),
        ("grammar", explanation.grammar()),
        ("word_order", explanation.word_order()),
        ("model", explanation.model()),
        ("factors", Some(explanation.factors())),
    ];
    add(&mut object, totals);
    object
}

fn share_object(share: &Share) -> Value {
    let mut object = json!({});
    add(&mut object, [("word", share.word())]);
    add(&mut object, [("ngram_order", share.ngram_order())]);
    add(
        &mut object,
        [("unknown", share.lm().map(|_| share.is_unknown()))],
    );
    let parts = [
        ("lm", share.lm()),
        ("grammar", share.grammar()),
        ("word_order", share.word_order()),
        ("model", share.model()),
        ("factors", Some(share.factors())),
        ("score", Some(share.score())),
    ];
    add(&mut object, parts);
    object
}

fn add<T: Into<Value>>(
    object: &mut Value,
    fields: impl IntoIterator<Item = (&'static str, Option<T>)>,
) {
    for (name, value) in fields {
        if let Some(value) = value {
            object[name] = value.into();
        }
    }
}

/// What the search did, on one line.
pub fn summary(answer: &Answer) -> String {
    let stats = answer.stats();
    let parts = [
        Some(answer.status().as_str().to_owned()),
        answer.bound().map(|bound| format!("bound {bound:.4}")),
        answer.gap().map(|gap| format!("gap {gap:.4}")),
        Some(format!("engine {}", stats.engine())),
        Some(format!("work {}", stats.work())),
        stats.cuts().map(|cuts| format!("cuts {cuts}")),
        Some(format!("items {}", stats.items())),
        stats
            .model_tokens()
            .map(|tokens| format!("model tokens {tokens}")),
    ];
    format!(
        "search: {}",
        Vec::from_iter(parts.into_iter().flatten()).join(", ")
    )
}
