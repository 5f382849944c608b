//! Parse trees.

use std::borrow::Cow;
use std::fmt::{self, Write};

use crate::base::stack::recurse;

/// A parse tree in the grammar's own rules: a word, or a nonterminal with its children.
///
/// It prints in Penn brackets on one line. So that other tools can read that, round brackets in
/// words and labels print as `-LRB-` and `-RRB-`, and white space as `_`.
///
/// ```
/// use wordriffle::Tree;
///
/// let tree = Tree::node("NP", [Tree::node("N", [Tree::word("cats")]), Tree::word(":)")]);
/// assert_eq!(tree.to_string(), "(NP (N cats) :-RRB-)");
/// assert_eq!(tree.children()[0].label(), "N");
/// ```
pub struct Tree {
    label: Box<str>,
    /// `None` for a word.
    children: Option<Box<[Tree]>>,
}

impl Tree {
    /// A leaf.
    pub fn word(word: &str) -> Self {
        Self {
            label: word.into(),
            children: None,
        }
    }

    /// A nonterminal over its children, of which an empty rule has none.
    pub fn node(label: &str, children: impl IntoIterator<Item = Tree>) -> Self {
        Self {
            label: label.into(),
            children: Some(children.into_iter().collect()),
        }
    }

    /// The nonterminal, or the word of a leaf.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The subtrees, in order.
    pub fn children(&self) -> &[Tree] {
        self.children.as_deref().unwrap_or_default()
    }

    /// Whether this is a word. The node of an empty rule has no children either, but is no word.
    pub fn is_word(&self) -> bool {
        self.children.is_none()
    }
}

impl Clone for Tree {
    fn clone(&self) -> Self {
        recurse(|| Self {
            label: self.label.clone(),
            children: self.children.clone(),
        })
    }
}

impl PartialEq for Tree {
    fn eq(&self, other: &Self) -> bool {
        self.label == other.label && recurse(|| self.children == other.children)
    }
}

impl Eq for Tree {}

impl Drop for Tree {
    fn drop(&mut self) {
        if let Some(children) = self.children.take() {
            recurse(|| drop(children));
        }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_word() {
            return write_escaped(f, &self.label);
        }
        f.write_char('(')?;
        write_escaped(f, &self.label)?;
        for child in self.children() {
            recurse(|| write!(f, " {child}"))?;
        }
        f.write_char(')')
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn write_escaped(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| match c {
        '(' => f.write_str("-LRB-"),
        ')' => f.write_str("-RRB-"),
        _ if c.is_whitespace() => f.write_char('_'),
        _ => f.write_char(c),
    })
}

/// Turns the Penn Treebank's `-LRB-`, `-RSB-`, `-LCB-` and their like back into brackets.
pub(crate) fn unescape_brackets(word: &str) -> Cow<'_, str> {
    let escapes = ["-LRB-", "-RRB-", "-LSB-", "-RSB-", "-LCB-", "-RCB-"];
    let mut word = Cow::Borrowed(word);
    if word.contains('-') {
        for (escape, bracket) in escapes.into_iter().zip(["(", ")", "[", "]", "{", "}"]) {
            word = word.replace(escape, bracket).into();
        }
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_node_is_not_a_word() {
        let tree = Tree::node("S", [Tree::node("A", []), Tree::word("f(x) y")]);
        assert_eq!(tree.to_string(), "(S (A) f-LRB-x-RRB-_y)");
        assert_ne!(Tree::node("A", []), Tree::word("A"));
    }

    #[test]
    fn a_deep_tree_prints_clones_compares_and_drops() {
        let depth = 200_000;
        let tree = (0..depth).fold(Tree::word("a"), |tree, _| Tree::node("S", [tree]));
        assert_eq!(tree.to_string().len(), 4 * depth + 1);
        assert!(tree.clone() == tree);
    }
}
