//! Random templates for property tests.

use proptest::prelude::*;

/// A template with every string of characters that it stands for.
pub(crate) fn templates() -> impl Strategy<Value = (String, Vec<String>)> {
    let leaf = prop::sample::select(&["a", "b", " ", "a b", " c", "c "][..]);
    let leaf = leaf.prop_map(|text| (text.to_owned(), vec![text.to_owned()]));
    let joined = |left: &[String], gap: &str, right: &[String]| -> Vec<String> {
        let pairs = left.iter().flat_map(|x| right.iter().map(move |y| (x, y)));
        pairs
            .map(|(x, y)| format!("{gap}{x}{gap}{y}{gap}"))
            .collect()
    };
    leaf.prop_recursive(4, 14, 2, move |inner| {
        (inner.clone(), inner, 0..6).prop_map(move |((a, xs), (b, ys), operator)| match operator {
            0 => (format!("({a}|{b})"), [xs, ys].concat()),
            1 => (
                format!("({a};{b})"),
                [joined(&xs, " ", &ys), joined(&ys, " ", &xs)].concat(),
            ),
            2 => (format!("{a}[{b}]"), [joined(&xs, "", &ys), xs].concat()),
            3 => (format!("[{a}]{b}"), [joined(&xs, "", &ys), ys].concat()),
            _ => (format!("{a}{b}"), joined(&xs, "", &ys)),
        })
    })
}
