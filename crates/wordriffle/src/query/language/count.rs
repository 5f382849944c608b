//! Counts the distinct sentences, or finds an upper bound if the limits do not allow that.

use num_bigint::BigInt;

use super::paths::PathCounts;
use super::plan::{Plan, Precision, fallback_budget};
use crate::base::big_count::BigCount;
use crate::base::error::{Error, Result};
use crate::base::limits::{Budget, Limits};
use crate::sets::cuts::Normalized;
use crate::sets::lattice::Lattice;

/// The result of [`Language::count`](super::Language::count).
#[derive(Clone, Debug)]
pub struct Count {
    at_most: BigCount,
    stopped_by: Option<Error>,
}

impl Count {
    /// The number of distinct sentences, if it could be worked out within the limits.
    pub fn exact(&self) -> Option<&BigCount> {
        self.stopped_by.is_none().then_some(&self.at_most)
    }

    /// A number that the count does not exceed. It is the count itself if that is known.
    pub fn upper_bound(&self) -> &BigCount {
        &self.at_most
    }

    /// The limit that put the exact count out of reach.
    pub fn stopped_by(&self) -> Option<&Error> {
        self.stopped_by.as_ref()
    }
}

pub(super) fn count(expr: &Normalized, limits: &Limits) -> Result<Count> {
    let attempt = |precision, mut budget| match expr.root.node {
        Some(root) => Plan::count(&expr.shape, root, precision, &mut budget),
        None => Ok(BigInt::from(1)),
    };
    let (at_most, stopped_by) = match attempt(Precision::Exact, Budget::new(limits)) {
        Ok(count) => (count, None),
        Err(limit) => {
            let bound = attempt(Precision::Derivations, fallback_budget(limits, &limit))
                .or_else(|_| attempt(Precision::Coarse, fallback_budget(limits, &limit)));
            (bound.map_err(|_| limit.clone())?, Some(limit))
        }
    };
    Ok(Count {
        at_most: BigCount(at_most.into_parts().1),
        stopped_by,
    })
}

pub(super) fn count_lattice(lattice: &Lattice, limits: &Limits) -> Result<Count> {
    let tally = PathCounts::new(lattice, limits)?;
    Ok(Count {
        at_most: BigCount(tally.total().clone()),
        stopped_by: tally.stopped_by,
    })
}
