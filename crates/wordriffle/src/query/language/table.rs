//! Counts the sentences of an ambiguous part on its deterministic automaton.
//!
//! A *gap* is a place between two units, where an outside word may enter. One sentence may split
//! into units in several ways, as `a b` does in `<a b> | a b`. Inclusion-exclusion then counts it
//! once: a word contributes `P(to) + (x - 1) P(after_gap)`, where `P` is a state's polynomial.
//! Coefficients can be negative, but shuffling with other words is linear in them, so the totals
//! are right.

use super::polynomial::Polynomial;
use super::subsets::{Edge, START, State, Subsets};
use crate::base::error::Result;
use crate::base::limits::Budget;

/// The states of an automaton, each with the counts of its completions.
#[derive(Debug)]
pub(super) struct Table {
    rows: Vec<Row>,
    /// Whether a gap was allowed that only another reading of the same words has.
    pub(super) is_superset: bool,
}

#[derive(Debug, Default)]
pub(super) struct Row {
    pub(super) is_final: bool,
    pub(super) edges: Vec<Edge>,
    /// The completions, counted by the number of gaps before their words.
    pub(super) counts: Polynomial,
    visit: Visit,
}

#[derive(Debug, Default, PartialEq)]
enum Visit {
    #[default]
    New,
    Open,
    Counted,
}

impl Table {
    /// With `allows_superset`, a gap is allowed wherever any reading has one. The coefficients are
    /// then never negative, so the table can be sampled, but it may count sentences that locks rule
    /// out.
    pub(super) fn new(
        mut subsets: Subsets,
        nullable: bool,
        allows_superset: bool,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut table = Self {
            rows: vec![Row::default()],
            is_superset: false,
        };
        let mut pending = vec![START];
        while let Some(&state) = pending.last() {
            let index = state as usize;
            match table.rows[index].visit {
                Visit::New => {
                    let mut edges = subsets.edges(state, budget)?;
                    for edge in &mut edges {
                        if allows_superset && let Some(after_gap) = &mut edge.after_gap {
                            table.is_superset |= *after_gap != edge.to;
                            *after_gap = edge.to;
                        }
                        for next in [edge.to].into_iter().chain(edge.after_gap) {
                            let rows = table.rows.len().max(next as usize + 1);
                            budget.hold(2 * size_of::<Row>() * (rows - table.rows.len()))?;
                            table.rows.resize_with(rows, Row::default);
                            pending.push(next);
                        }
                    }
                    let row = &mut table.rows[index];
                    row.is_final = if state == START {
                        nullable
                    } else {
                        subsets.is_final(state)
                    };
                    (row.edges, row.visit) = (edges, Visit::Open);
                }
                Visit::Open => {
                    let counts = table.count(state, budget)?;
                    budget.hold(counts.bytes())?;
                    (table.rows[index].counts, table.rows[index].visit) = (counts, Visit::Counted);
                }
                Visit::Counted => drop(pending.pop()),
            }
        }
        Ok(table)
    }

    pub(super) fn row(&self, state: State) -> &Row {
        &self.rows[state as usize]
    }

    fn count(&self, state: State, budget: &mut Budget) -> Result<Polynomial> {
        let row = self.row(state);
        let mut counts = Polynomial::default();
        if row.is_final {
            *counts.slot(0) += 1;
        }
        for edge in &row.edges {
            let onward = &self.row(edge.to).counts;
            budget.spend(onward.bytes() / 12)?;
            counts.add(onward, usize::from(edge.after_gap == Some(edge.to)));
            if let Some(after_gap) = edge.after_gap.filter(|&state| state != edge.to) {
                counts.add(&self.row(after_gap).counts, 1);
                counts.subtract(&self.row(after_gap).counts);
            }
        }
        counts.trim();
        Ok(counts)
    }
}
