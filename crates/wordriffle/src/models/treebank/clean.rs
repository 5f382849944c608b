//! Takes out of a treebank's trees what a context-free grammar has no use for.

use crate::base::stack::recurse;
use crate::base::tree::{Tree, unescape_brackets};
use crate::base::words::normalize;

/// The tag of traces and other empty elements.
const TRACE: &str = "-NONE-";

/// The tree without function tags, indices, traces, the nodes that held only traces, and nodes
/// whose only child has the same label. `None` if no word is left.
pub(super) fn clean(tree: &Tree, lowercase: bool) -> Option<Tree> {
    if tree.is_word() {
        let word = unescape_brackets(tree.label());
        let word = if lowercase {
            word.to_lowercase().into()
        } else {
            word
        };
        return (!word.is_empty()).then(|| Tree::word(&normalize(&word)));
    }
    if tree.label() == TRACE {
        return None;
    }
    let label = category(tree.label());
    let mut children: Vec<Tree> = (tree.children().iter())
        .filter_map(|child| recurse(|| clean(child, lowercase)))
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
