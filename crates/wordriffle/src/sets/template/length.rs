//! How many words the longest sentence of a pattern has.

use rustc_hash::FxHashMap;

use super::pattern::{Kind, Pattern};
use crate::base::stack::recurse;
use crate::base::words::is_space;

/// The most words that a pattern can begin, by whether it is entered inside a word, and whether it
/// is left inside one. `None` where it cannot be left in that way.
type Table = [[Option<usize>; 2]; 2];

const EMPTY: Table = [[Some(0), None], [None, Some(0)]];
const SPACE: Table = [[Some(0), None], [Some(0), None]];
const LETTER: Table = [[None, Some(1)], [None, Some(0)]];

/// For a finite template of hassil.
pub(super) fn longest(pattern: &Pattern) -> usize {
    let [outside, inside] = table(pattern, &mut FxHashMap::default())[0];
    outside.max(inside).unwrap_or(0)
}

fn table(pattern: &Pattern, known: &mut FxHashMap<usize, Table>) -> Table {
    if let Some(&table) = known.get(&pattern.identity()) {
        return table;
    }
    let children = pattern
        .kind()
        .children()
        .map(|child| recurse(|| table(child, known)));
    let table = match pattern.kind() {
        Kind::Text(text) => (text
            .chars()
            .map(|c| if is_space(c) { SPACE } else { LETTER }))
        .fold(EMPTY, then),
        Kind::Choice(_) => children.fold(Table::default(), |a, b| {
            each(|from, to| a[from][to].max(b[from][to]))
        }),
        Kind::Permutation(_) => children.flat_map(|item| [item, SPACE]).fold(SPACE, then),
        _ => children.fold(EMPTY, then),
    };
    known.insert(pattern.identity(), table);
    table
}

fn then(first: Table, second: Table) -> Table {
    each(|from, to| {
        let through =
            |middle: usize| Some(first[from][middle]?.saturating_add(second[middle][to]?));
        through(0).max(through(1))
    })
}

fn each(entry: impl Fn(usize, usize) -> Option<usize>) -> Table {
    [0, 1].map(|from| [0, 1].map(|to| entry(from, to)))
}
