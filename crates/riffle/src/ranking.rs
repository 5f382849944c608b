//! The options that say what sentences are ranked by, for `best` and `draw`.

use std::path::{Path, PathBuf};

use clap::Args;
use wordriffle::{Format, Grammar, LanguageModel, OrderModel, Search};

use crate::console;
use crate::models::{GrammarOptions, open_language_model};
use crate::neural::NeuralModel;
use crate::options::Expressions;
use crate::problem::{Problem, Result};

#[derive(Args)]
pub struct Ranking {
    /// An n-gram model, or a weighted acceptor in AT&T text
    #[arg(long, value_name = "FILE", help_heading = "Models")]
    lm: Option<PathBuf>,

    #[command(flatten)]
    grammar: GrammarOptions,

    /// A word-order model for dependency trees, from `riffle train order`
    #[arg(long, value_name = "FILE", help_heading = "Models")]
    pub word_order: Option<PathBuf>,

    /// The weight of the word-order model's score [default: 3]
    #[arg(
        long,
        value_name = "W",
        allow_negative_numbers = true,
        help_heading = "Models"
    )]
    order_weight: Option<f64>,

    /// The weight of the n-gram score
    #[arg(
        long,
        value_name = "W",
        default_value = "1",
        allow_negative_numbers = true,
        help_heading = "Models"
    )]
    lm_weight: f64,

    /// The weight of the grammar's score
    #[arg(
        long,
        value_name = "W",
        default_value = "1",
        allow_negative_numbers = true,
        help_heading = "Models"
    )]
    grammar_weight: f64,
}

/// The models of a [`Ranking`], opened.
pub struct Models<'a> {
    options: &'a Ranking,
    pub lm: Option<LanguageModel>,
    pub grammar: Option<Grammar>,
    word_order: Option<OrderModel>,
    pub neural: Option<NeuralModel<'a>>,
}

impl Ranking {
    pub fn names_a_language_model(&self) -> bool {
        self.lm.is_some()
    }

    pub fn names_a_model(&self) -> bool {
        self.lm.is_some() || self.grammar.grammar.is_some() || self.word_order.is_some()
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.lm, &self.grammar.grammar, &self.word_order]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
    }

    /// Opens the models that were named, and the built-in grammar if the search needs it. The
    /// neural model comes last, so that no other mistake is reported after the wait for it.
    pub fn open<'a>(
        &'a self,
        input: &Expressions,
        format: Format,
        neural: impl FnOnce() -> Result<Option<NeuralModel<'a>>>,
    ) -> Result<Models<'a>> {
        let reading = &input.batch.reading;
        let realizer = input.trees.realizer_files()?;
        let word_order = self.word_order.as_ref().or(realizer.word_order.as_ref());
        if self.order_weight.is_some() && word_order.is_none() {
            let cause = "--order-weight needs a word-order model";
            return Err(Problem::new(
                cause,
                "name one with --word-order or --realizer",
            ));
        }
        let lm = (self.lm.as_ref().or(realizer.lm.as_ref()))
            .map(|path| open_language_model(path, reading, &input.lattices.labels, format));
        let lm = lm.transpose()?;
        let grammar = self.grammar.open_named(reading)?;
        let word_order = match word_order {
            Some(path) => Some(OrderModel::open_with(path, &reading.options()?)?),
            None => None,
        };
        let mut models = Models {
            options: self,
            lm,
            grammar,
            word_order,
            neural: neural()?,
        };
        if models
            .search()
            .needs_default_grammar(format.holds_lattices())
        {
            console::note(
                "using the small built-in English grammar; name a real model with --lm FILE or --grammar FILE",
            );
            models.grammar = Some(self.grammar.open_english(reading)?);
        } else if models.grammar.is_none() {
            self.grammar.check_unused()?;
        }
        if models.lm.is_none() && models.grammar.is_none() {
            reading.warn_if_ignoring_case();
        }
        for (name, weight, is_used) in [
            ("lm", self.lm_weight, models.lm.is_some()),
            ("grammar", self.grammar_weight, models.grammar.is_some()),
        ] {
            if weight != 1.0 && !is_used {
                console::warn_that(format_args!(
                    "--{name}-weight has no effect without --{name}"
                ));
            }
        }
        Ok(models)
    }
}

impl Models<'_> {
    pub fn search(&self) -> Search<'_> {
        let mut search = Search::new()
            .lm_weight(self.options.lm_weight)
            .grammar_weight(self.options.grammar_weight);
        if let Some(model) = &self.lm {
            search = search.language_model(model);
        }
        if let Some(grammar) = &self.grammar {
            search = search.grammar(grammar);
        }
        if let Some(model) = &self.word_order {
            search = search.word_order(model);
        }
        if let Some(model) = &self.neural {
            search = model.add_to(search);
        }
        if let Some(weight) = self.options.order_weight {
            search = search.order_weight(weight);
        }
        search
    }
}
