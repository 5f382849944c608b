//! Tells when one remainder has all the sentences of another.
//!
//! After "dog", the expression `$gap & {dog cat}` has the remainders `$gap & cat` and, if the gap
//! took the word, `$gap & {dog cat}`. The first subsumes the second, since its gap can take another
//! "dog". The test looks only at structure, so it may miss a case, but it is never wrong.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::remainder::{Form, Remainder};
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::base::stack::recurse;

/// An item is compared with at most so many smaller ones, which keeps the work linear.
const MOST_COMPARED: usize = 32;

/// The rounding error in sums of factors.
const ROUNDING: f64 = 1e-12;

/// Drops the items that another makes needless, and sorts the rest by the size of their remainder.
///
/// `parts` gives an item's remainder, its weight so far, and a cost such as the words that it has
/// used. An item cannot subsume one of lower cost.
pub(crate) fn drop_subsumed<T>(
    items: &mut Vec<T>,
    parts: impl Fn(&T) -> (&Remainder, f64, usize),
    budget: &mut Budget,
) -> Result<()> {
    if items.len() < 2 {
        return Ok(());
    }
    budget.spend(20 * items.len())?;
    items.sort_by(|a, b| {
        let key = |(rest, _, cost): (&Remainder, f64, usize)| {
            (rest.facts().size, rest.fingerprint(), cost)
        };
        (key(parts(a)).cmp(&key(parts(b)))).then(parts(b).1.total_cmp(&parts(a).1))
    });
    let (mut kept, mut seen) = (Vec::<T>::new(), FxHashSet::default());
    for item in items.drain(..) {
        let (rest, weight, cost) = parts(&item);
        let mut work = 0;
        let is_needless = !seen.insert((rest.clone(), cost))
            || kept.iter().take(MOST_COMPARED).map(&parts).any(
                |(other, other_weight, other_cost)| {
                    other_cost <= cost
                        && excess(other, rest, &mut work)
                            .is_some_and(|excess| weight + excess <= other_weight + ROUNDING)
                },
            );
        budget.spend(work)?;
        if !is_needless {
            kept.push(item);
        }
    }
    *items = kept;
    Ok(())
}

/// If `wide` has every sentence of `narrow`: by how much one of those may weigh more in `narrow`.
fn excess(wide: &Remainder, narrow: &Remainder, work: &mut usize) -> Option<f64> {
    *work += 2;
    if wide == narrow {
        return Some(0.0);
    }
    recurse(|| match (wide.form(), narrow.form()) {
        (Form::Gap(_), _) => taken_by_gap(narrow),
        (Form::Locked(wide), Form::Locked(narrow)) => excess(wide, narrow, work),
        (Form::Sequence([wide, rest]), Form::Sequence([narrow, same])) if rest == same => {
            excess(wide, narrow, work)
        }
        (Form::Sequence([first, _]), Form::Sequence([skipped, rest])) if first.is_gap() => {
            Some(taken_by_gap(skipped)? + excess(wide, rest, work)?)
        }
        (Form::Interleave(wide), Form::Interleave(narrow)) => {
            excess_of_arguments(wide, narrow, work)
        }
        _ => None,
    })
}

/// The excess of a part whose words a gap takes, and so without its factors.
fn taken_by_gap(part: &Remainder) -> Option<f64> {
    part.facts().fits_gap.then_some(part.facts().potential)
}

/// Pairs each argument of `wide` with one of `narrow`. If `wide` has a gap, that takes the others,
/// and the start of any argument that `narrow` has read less of.
fn excess_of_arguments(wide: &[Remainder], narrow: &[Remainder], work: &mut usize) -> Option<f64> {
    *work += wide.len() + narrow.len();
    let (mut own, mut unpaired) = (SmallVec::<[_; 4]>::new(), SmallVec::<[_; 8]>::new());
    let mut others = narrow.iter().peekable();
    for argument in wide {
        while let Some(other) = others.next_if(|it| it.fingerprint() < argument.fingerprint()) {
            unpaired.push(other);
        }
        if others.next_if(|&it| it == argument).is_none() && !argument.is_gap() {
            own.push(argument);
        }
    }
    unpaired.extend(others);
    let (has_gap, mut total) = (wide.iter().any(Remainder::is_gap), 0.0);
    for argument in own {
        let (at, more) = unpaired.iter().enumerate().find_map(|(at, &other)| {
            let (mut other, mut skipped) = (other, 0.0);
            loop {
                match (excess(argument, other, work), other.form()) {
                    (Some(more), _) => return Some((at, skipped + more)),
                    (None, Form::Sequence([first, rest])) if has_gap && !first.is_gap() => {
                        (other, skipped) = (rest, skipped + taken_by_gap(first)?);
                    }
                    _ => return None,
                }
            }
        })?;
        unpaired.swap_remove(at);
        total += more;
    }
    let rest = unpaired
        .into_iter()
        .map(|other| taken_by_gap(other).filter(|_| has_gap));
    Some(total + rest.sum::<Option<f64>>()?)
}
