//! The search for the best sentences, with the models that it owns.

use std::sync::Arc;

use pyo3::prelude::*;
use wordriffle::{
    Answer, Candidate, Candidates as Form, Detokenizer, Engine, Picture, Result, Status,
};

use crate::candidates::Candidates;
use crate::errors::{Failure, Outcome};
use crate::forms::FormModel;
use crate::grammar::Grammar;
use crate::interrupt::is_interrupted;
use crate::models::{LanguageModel, OrderModel};
use crate::pool::{self, Caller};
use crate::results::{Drawing, Found, Report};
use crate::settings::{Keywords, Settings, apply, get};
use crate::token_cursor::spacing;
use crate::token_model::PythonModel;

#[pyclass(frozen, module = "wordriffle._native")]
#[derive(Clone)]
pub struct Search {
    /// All but the models.
    plan: wordriffle::Search<'static>,
    lm: Option<Arc<wordriffle::LanguageModel>>,
    grammar: Option<Grammar>,
    /// The built-in grammar as the options adjust it, if the library lets it stand in.
    default_grammar: Option<Grammar>,
    word_order: Option<Arc<wordriffle::OrderModel>>,
    /// The `Model` of `wordriffle.transformers`.
    model: Option<Arc<Py<PyAny>>>,
    /// The inputs come inflected, so this is only for its detokenizer.
    forms: Option<Arc<wordriffle::FormModel>>,
    detokenizes: bool,
    explains: bool,
    writes_conllu: bool,
    pub threads: Option<usize>,
    pub settings: Settings,
}

#[pymethods]
impl Search {
    /// `default_grammar` is a function, which is called only if that grammar is needed. Among the
    /// `keywords`, `forms` is the native model.
    #[new]
    fn new(
        lm: Option<&LanguageModel>,
        grammar: Option<&Grammar>,
        word_order: Option<&OrderModel>,
        model: Option<Py<PyAny>>,
        default_grammar: &Bound<'_, PyAny>,
        keywords: &Keywords<'_>,
        settings: &Settings,
    ) -> Outcome<Self> {
        type Plan = wordriffle::Search<'static>;
        let engine = |name: String| {
            if name == "paper" {
                Engine::Paper
            } else {
                Engine::Auto
            }
        };
        let mut search = Self {
            plan: apply!(keywords => Plan::new().limits(settings.limits.clone());
                "k": Plan::k,
                "beam": Plan::beam,
                "lm_weight": Plan::lm_weight,
                "grammar_weight": Plan::grammar_weight,
                "order_weight": Plan::order_weight,
                "model_weight": Plan::model_weight,
                "length_penalty": Plan::length_penalty,
                "max_model_tokens": Plan::max_model_tokens,
                "keep_spaces": |plan: Plan, keeps| plan.spacing(spacing(keeps)),
                "engine": |plan: Plan, name| plan.engine(engine(name)),
            ),
            lm: lm.map(|model| model.0.clone()),
            grammar: grammar.cloned(),
            default_grammar: None,
            word_order: word_order.map(|model| model.0.clone()),
            model: model.map(Arc::new),
            forms: get::<FormModel>(keywords, "forms")?.map(|model| model.0),
            detokenizes: get(keywords, "detokenize")?.unwrap_or(false),
            explains: get(keywords, "explain")?.unwrap_or(false),
            writes_conllu: get::<String>(keywords, "to")?.is_some_and(|format| format == "conllu"),
            threads: get(keywords, "threads")?,
            settings: settings.clone(),
        };
        let needs_grammar = search.run(None, None, |plan| {
            plan.check()?;
            Ok(plan.needs_default_grammar(false))
        })?;
        if needs_grammar {
            let grammar = default_grammar.call0()?.cast_into::<Grammar>();
            search.default_grammar = Some(grammar.map_err(PyErr::from)?.get().clone());
        }
        Ok(search)
    }

    fn best(
        &self,
        py: Python<'_>,
        candidates: &Candidates,
        prompt: Option<&str>,
    ) -> PyResult<Report> {
        pool::run(py, self.threads, |caller| {
            self.run(Some(caller), prompt, |search| {
                Ok(self.report_of(search, &candidates.0)?)
            })
        })
    }

    fn rerank(
        &self,
        py: Python<'_>,
        candidates: &Candidates,
        scorer: &Bound<'_, PyAny>,
        prompt: Option<&str>,
    ) -> PyResult<Report> {
        let (form, scorer) = (&candidates.0, scorer.as_unbound());
        pool::run(py, self.threads, |caller| {
            let ask = |results: &[Candidate]| -> Result<Vec<f64>, Failure> {
                if is_interrupted() {
                    return Ok(vec![0.0; results.len()]);
                }
                let results: Vec<Found> = results
                    .iter()
                    .map(|result| Found::with_text(result, self.model.is_some()))
                    .collect();
                Ok(caller.run(move |py| scorer.call1(py, (results,))?.extract(py))?)
            };
            self.run(Some(caller.clone()), prompt, |search| {
                Ok(self.describe(search, form, &search.rerank(form, ask)?)?)
            })
        })
    }

    /// The graph, the cuts or the lattice; if `is_ranked`, with the best path marked.
    fn draw(
        &self,
        py: Python<'_>,
        candidates: &Candidates,
        view: &str,
        is_ranked: bool,
    ) -> PyResult<Drawing> {
        let (form, limits) = (&candidates.0, &self.settings.limits);
        let search = is_ranked.then(|| self.with_models());
        pool::run(py, self.threads, |_| {
            let picture = match view {
                "cuts" => Picture::cuts(form, search.as_ref(), limits),
                "lattice" => Picture::lattice(form, search.as_ref(), limits),
                _ => Picture::graph(form, limits),
            };
            Ok(picture?.into())
        })
    }
}

impl Search {
    fn grammar_for(&self, search: &wordriffle::Search, form: &Form) -> Option<&Grammar> {
        search.grammar_for(form)?;
        self.grammar.as_ref().or(self.default_grammar.as_ref())
    }

    /// Runs a job on the search with all its models. A neural one runs on the caller's thread.
    fn run<T>(
        &self,
        caller: Option<Caller>,
        prompt: Option<&str>,
        job: impl FnOnce(&wordriffle::Search) -> Outcome<T>,
    ) -> Outcome<T> {
        let Some(model) = &self.model else {
            return job(&self.with_models());
        };
        let model = PythonModel::new(Python::attach(|py| model.clone_ref(py)), caller);
        let search = self.with_models().model(&model);
        let outcome = job(&match prompt {
            Some(prompt) => search.prompt(prompt),
            None => search,
        });
        model.finish()?;
        outcome
    }

    /// All models but the neural one.
    fn with_models(&self) -> wordriffle::Search<'_> {
        let mut search = self.plan.clone();
        if let Some(model) = &self.lm {
            search = search.language_model(model);
        }
        if let Some(grammar) = &self.default_grammar {
            search = search.default_grammar(grammar.rules());
        }
        if let Some(grammar) = &self.grammar {
            search = search.grammar(grammar.rules());
        }
        if let Some(model) = &self.word_order {
            search = search.word_order(model);
        }
        search
    }

    /// Searches without a neural model on the current thread, which must belong to a pool.
    pub fn report(&self, form: &Form) -> Result<Report> {
        self.report_of(&self.with_models(), form)
    }

    fn report_of(&self, search: &wordriffle::Search, form: &Form) -> Result<Report> {
        let answer = search.best(form)?;
        let mut report = self.describe(search, form, &answer)?;
        if self.explains {
            for (found, result) in report.results.iter_mut().zip(answer.results()) {
                found.explanation = Some(search.explain(form, result)?.into());
            }
        }
        if let (Status::None, Some(grammar)) = (answer.status(), self.grammar_for(search, form)) {
            let rejection = grammar.parser(&self.settings.limits).rejection(form);
            report.rejection = rejection.map(|reason| reason.to_string());
        }
        Ok(report)
    }

    fn describe(
        &self,
        search: &wordriffle::Search,
        form: &Form,
        answer: &Answer,
    ) -> Result<Report> {
        let mut report = Report::from(answer);
        let rules = Detokenizer::default();
        let learnt = self.forms.as_ref().map(|model| model.detokenizer());
        let detokenizer = self.detokenizes.then(|| learnt.unwrap_or(&rules));
        for (found, result) in report.results.iter_mut().zip(answer.results()) {
            if let Some(detokenizer) = detokenizer {
                found.text = Some(detokenizer.text(form, result)?);
            }
            if let (true, Form::Tree(tree)) = (self.writes_conllu, form) {
                let ordered = match detokenizer {
                    Some(detokenizer) => detokenizer.reordered(tree, result),
                    None => tree.reordered(result),
                };
                found.conllu = Some(ordered?.to_conllu());
            }
        }
        let grammar = self.grammar_for(search, form);
        for word in search.tokenized(form.clone()).words() {
            if self.lm.as_ref().is_some_and(|model| !model.contains(word)) {
                report.unknown_to_lm.push(word.to_owned());
            }
            if grammar.is_some_and(|grammar| !grammar.rules().contains(word)) {
                report.unknown_to_grammar.push(word.to_owned());
            }
        }
        Ok(report)
    }
}
