//! Packed forests, and the streams of their trees.

use std::sync::Arc;

use pyo3::prelude::*;
use wordriffle::{Candidate, Result, TreeCount};

use crate::candidates::Candidates;
use crate::grammar::Grammar;
use crate::interrupt::released;
use crate::results::Integer;
use crate::settings::Settings;
use crate::stream::{Item, Stream};

type Packed<'g> = wordriffle::Forest<'g>;
type Trees<'a> = Box<dyn Iterator<Item = Result<Candidate>> + Send + 'a>;

self_cell::self_cell!(
    struct Parsed {
        owner: Grammar,
        #[covariant]
        dependent: Packed,
    }
);

self_cell::self_cell!(
    struct Walk {
        owner: Arc<Parsed>,
        #[covariant]
        dependent: Trees,
    }
);

#[pyclass(frozen, module = "wordriffle._native")]
pub struct Forest {
    parsed: Arc<Parsed>,
    /// Why no sentence parses, if none does.
    #[pyo3(get)]
    rejection: Option<String>,
}

#[pymethods]
impl Forest {
    #[new]
    fn new(
        py: Python<'_>,
        candidates: &Candidates,
        grammar: &Grammar,
        settings: &Settings,
    ) -> PyResult<Self> {
        let (candidates, limits) = (&candidates.0, &settings.limits);
        released(py, || {
            let parsed = Parsed::try_new(grammar.clone(), |grammar| {
                grammar.parser(limits).parse(candidates)
            })?;
            let rejection = parsed.borrow_dependent().is_empty().then(|| {
                let reason = grammar.parser(limits).rejection(candidates);
                reason.map_or_else(String::new, |reason| reason.to_string())
            });
            Ok(Self {
                parsed: Arc::new(parsed),
                rejection,
            })
        })
    }

    /// `None` stands for infinitely many.
    fn count(&self, py: Python<'_>) -> PyResult<Option<Integer>> {
        Ok(match released(py, || Ok(self.packed().count()?))? {
            TreeCount::Finite(count) => Some(Integer(count)),
            _ => None,
        })
    }

    fn total(&self, py: Python<'_>) -> PyResult<f64> {
        released(py, || Ok(self.packed().total_score()?))
    }

    /// Random trees for a seed, or else all from the best on.
    fn trees(&self, py: Python<'_>, seed: Option<u64>) -> PyResult<Stream> {
        released(py, || {
            let mut walk = Walk::try_new(self.parsed.clone(), |parsed| -> Result<Trees<'_>> {
                let forest = parsed.borrow_dependent();
                Ok(match seed {
                    Some(seed) => Box::new(forest.samples(seed)?),
                    None => Box::new(forest.trees()),
                })
            })?;
            let trees =
                std::iter::from_fn(move || walk.with_dependent_mut(|_, trees| trees.next()));
            Ok(Stream::new(
                trees.map(|tree| Ok(Item::Tree((&tree?).into()))),
            ))
        })
    }

    fn json(&self, py: Python<'_>) -> PyResult<String> {
        released(py, || Ok(self.packed().to_json()?))
    }

    fn grammar(&self, py: Python<'_>) -> PyResult<String> {
        released(py, || Ok(self.packed().to_grammar()?.to_string()))
    }
}

impl Forest {
    fn packed(&self) -> &Packed<'_> {
        self.parsed.borrow_dependent()
    }
}
