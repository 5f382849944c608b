//! An automaton as a file or a caller gives it, before it is checked and becomes a lattice or an
//! acceptor. States may have any numbers, and there may be cycles.

use super::{Dag, Lattice, Link};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::numbering::Numbering;
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, WordId, normalize};

/// The largest magnitude of a weight, which keeps sums of weights finite.
const LARGEST: f64 = 1e30;

pub(crate) struct Draft {
    /// The number that the source gave each state. The start state comes first.
    pub(crate) names: Numbering,
    pub(crate) links: Vec<Link>,
    /// By state: the weight of ending there, or [`NEVER`].
    pub(crate) endings: Vec<f64>,
    pub(crate) vocabulary: Vocabulary,
}

impl Draft {
    pub(crate) fn starting_at(start: u64) -> Self {
        let mut names = Numbering::default();
        names.insert(start);
        Self {
            names,
            links: Vec::new(),
            endings: vec![NEVER],
            vocabulary: Vocabulary::default(),
        }
    }

    /// See [`Lattice::new`].
    pub(crate) fn of_arcs(
        arcs: impl IntoIterator<Item = (usize, usize, impl AsRef<str>, f64)>,
        finals: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self> {
        let mut draft = Self::starting_at(0);
        for (from, to, word, weight) in arcs {
            draft.add_arc(from as u64, to as u64, word.as_ref(), weight)?;
        }
        for (state, weight) in finals {
            draft.set_final(state as u64, weight)?;
        }
        Ok(draft)
    }

    /// The index of the state with this number, which is added if it is new.
    #[inline]
    pub(crate) fn state(&mut self, name: u64) -> u32 {
        let state = self.names.insert(name);
        if state as usize == self.endings.len() {
            self.endings.push(NEVER);
        }
        state
    }

    /// An empty string stands for no word.
    pub(crate) fn word(&mut self, word: &str) -> Option<WordId> {
        let known = self.vocabulary.get(word);
        known.or_else(|| (!word.is_empty()).then(|| self.vocabulary.add(&normalize(word))))
    }

    /// An empty string stands for no word. An arc of weight -∞ is left out.
    pub(crate) fn add_arc(&mut self, from: u64, to: u64, word: &str, weight: f64) -> Result<()> {
        if checked(weight)? == NEVER {
            return Ok(());
        }
        let (ends, word) = ((self.state(from), self.state(to)), self.word(word));
        self.add_link(ends, word, weight)
    }

    /// Like [`add_arc`](Self::add_arc), for [states](Self::state) and a [word](Self::word) that
    /// have been added.
    #[inline(always)]
    pub(crate) fn add_link(
        &mut self,
        (from, to): (u32, u32),
        word: Option<WordId>,
        weight: f64,
    ) -> Result<()> {
        let weight = checked(weight)?;
        if weight > NEVER {
            self.links.push(Link {
                from,
                to,
                word,
                weight,
            });
        }
        Ok(())
    }

    /// Of several weights for one state the last counts, as in OpenFst.
    pub(crate) fn set_final(&mut self, state: u64, weight: f64) -> Result<()> {
        let state = self.state(state);
        self.endings[state as usize] = checked(weight)?;
        Ok(())
    }

    pub(crate) fn into_lattice(self) -> Result<Lattice> {
        let sorted = Dag::sorted(&self.links, &self.endings);
        // The lattice's other tables then take this memory, which is quicker than fresh pages.
        drop(self.links);
        match sorted {
            Ok(Some(dag)) => Ok(Lattice::of_dag(dag, &self.vocabulary)),
            Ok(None) => Err(Self::no_path()),
            Err(state) => {
                let name = self.names.name(state);
                let cause = format!("the lattice has a cycle through state {name}");
                Err(Error::new(ErrorKind::Format, cause).with_cure(
                    "remove an arc of the cycle, since candidates must be finitely many",
                ))
            }
        }
    }

    pub(crate) fn no_path() -> Error {
        let cause = "no path leads from the start to a final state";
        Error::new(ErrorKind::Format, cause)
            .with_cure("check that no arc or final state is missing")
    }
}

#[inline]
fn checked(weight: f64) -> Result<f64> {
    match weight {
        _ if weight < -LARGEST => Ok(NEVER),
        // Adding zero drops the sign of -0.
        ..=LARGEST => Ok(weight + 0.0),
        _ => Err(
            Error::new(ErrorKind::Format, format!("{weight:e} cannot be a score"))
                .with_cure("use a finite number, or leave the arc out"),
        ),
    }
}
