//! Takes out of a treebank's trees what a context-free grammar has no use for.

use super::read::ROOT;
use crate::base::stack::recurse;
use crate::base::tree::{Tree, unescape_brackets};
use crate::base::words::normalize;

/// The tag of traces and other empty elements.
const TRACE: &str = "-NONE-";

/// The nodes that hold no text in the Penn historical corpora, and in others made for CorpusSearch.
const MARKUP: [&str; 4] = ["ID", "CODE", "METADATA", "VERSION"];

/// The empty elements that such corpora write between stars, with no tag of their own.
const BARE_TRACES: [&str; 11] = [
    "T", "ICH", "pro", "PRO", "con", "exp", "EXP", "arb", "RNR", "CL", "OP",
];

/// The tree without function tags, indices, traces, markup, the nodes that held only those, and
/// nodes whose only child has the same label. `None` if no word is left.
pub(super) fn clean(tree: &Tree, lowercase: bool) -> Option<Tree> {
    let is_historical = tree.label() == ROOT && tree.children().iter().any(is_markup);
    clean_subtree(tree, lowercase, is_historical)
}

fn is_markup(tree: &Tree) -> bool {
    !tree.is_word() && MARKUP.contains(&tree.label())
}

/// Whether a node's only word is a trace, as in `(NP-OB1 *T*-1)`. Elsewhere than in a historical
/// corpus, `*`, `*really*` and `0` are words.
fn holds_bare_trace(tree: &Tree, is_historical: bool) -> bool {
    let word = match tree.children() {
        [only] if only.is_word() => only.label(),
        _ => return false,
    };
    let bare = (word
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .strip_suffix('-'))
    .filter(|_| !word.ends_with('-'));
    let starred = bare.unwrap_or(word).strip_prefix('*');
    match starred.map(|rest| (rest, rest.strip_suffix('*'))) {
        Some((_, Some(name))) if BARE_TRACES.contains(&name) => true,
        Some(("", _) | (_, Some(_))) => is_historical || bare.is_some(),
        _ => is_historical && word == "0" && !matches!(category(tree.label()), "NUM" | "CD"),
    }
}

fn clean_subtree(tree: &Tree, lowercase: bool, is_historical: bool) -> Option<Tree> {
    if tree.is_word() {
        let word = unescape_brackets(tree.label());
        let word = if lowercase {
            word.to_lowercase().into()
        } else {
            word
        };
        return (!word.is_empty()).then(|| Tree::word(&normalize(&word)));
    }
    if tree.label() == TRACE
        || is_historical && is_markup(tree)
        || holds_bare_trace(tree, is_historical)
    {
        return None;
    }
    let label = category(tree.label());
    let mut children: Vec<Tree> = (tree.children().iter())
        .filter_map(|child| recurse(|| clean_subtree(child, lowercase, is_historical)))
        .collect();
    match &children[..] {
        [] => None,
        [only] if !only.is_word() && only.label() == label => children.pop(),
        _ => Some(Tree::node(label, children)),
    }
}

/// `NP` of `NP-SBJ-1` or `NP=2`. Labels such as `-LRB-` stay whole.
fn category(label: &str) -> &str {
    match label.find(['-', '=']) {
        Some(end) if end > 0 => &label[..end],
        _ => label,
    }
}
