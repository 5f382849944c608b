//! `riffle best`

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use clap::{Args, ValueEnum};
use serde_json::{Value, json};
use wordriffle::{
    Answer, Candidate, Candidates, Detokenizer, Engine, Explanation, Format, Parser, Rejection,
    Search,
};

use crate::batch::{self, Layout};
use crate::explain;
use crate::inputs::Inputs;
use crate::models::MissingWords;
use crate::neural::NeuralOptions;
use crate::options::Expressions;
use crate::problem::{Problem, Result};
use crate::ranking::{Models, Ranking};
use crate::reply::{Reply, Status, result_object};
use crate::trees::needs_trees;
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Best {
    #[command(flatten)]
    ranking: Ranking,

    #[command(flatten)]
    neural: NeuralOptions,

    #[command(flatten)]
    expressions: Expressions,

    /// Find the N best distinct sentences
    #[arg(short, value_name = "N", default_value = "1")]
    k: NonZeroUsize,

    /// Make one quick pass that keeps N hypotheses a step
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "exact",
        help_heading = "Effort"
    )]
    beam: Option<NonZeroUsize>,

    /// The method of search
    #[arg(long, default_value = "auto", help_heading = "Effort")]
    engine: EngineName,

    /// Follow each sentence with a tab and its score
    #[arg(long, help_heading = "Output")]
    scores: bool,

    /// Follow each sentence with a tab and its parse tree
    #[arg(long, help_heading = "Output")]
    trees: bool,

    /// Show each word's share of the score, and what the search did
    #[arg(long, conflicts_with = "to", help_heading = "Output")]
    explain: bool,

    /// Print finished text: a capital first letter, punctuation attached, and contractions
    #[arg(long, alias = "detokenise", help_heading = "Output")]
    detokenize: bool,

    /// How to print the order of a dependency tree
    #[arg(
        long,
        value_name = "FORMAT",
        default_value = "text",
        help_heading = "Output"
    )]
    to: Output,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Output {
    /// The words, with spaces between them
    Text,
    /// The tree, renumbered
    Conllu,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum EngineName {
    /// The fastest for the models and the input
    Auto,
    /// The paper's parser, as written
    Paper,
}

impl Best {
    pub fn run(mut self) -> Result<Verdict> {
        self.expressions.lattices.labels.has_lm = self.ranking.names_a_language_model();
        let options = &self.expressions.batch;
        let count = Arc::<AtomicUsize>::default();
        let mut inputs = Inputs::expressions(&self.expressions)?.numbered(count.clone());
        self.check_format(inputs.format)?;
        let models = self.ranking.open(&self.expressions, inputs.format, || {
            self.neural.open(options)
        })?;
        inputs.is_serial = models.neural.is_some();
        if self.trees && models.grammar.is_none() {
            return Err(Problem::new(
                "--trees needs a grammar",
                "name one with --grammar",
            ));
        }
        let search = self.search(&models);
        search.check()?;
        let missing = [
            MissingWords::of_lm(models.lm.as_ref()),
            MissingWords::of_grammar(models.grammar.as_ref()),
        ];
        let limits = self.expressions.effort.limits();
        let parser = LazyLock::new(|| Some(Parser::new(models.grammar.as_ref()?).limits(limits)));
        let (is_single, rules) = (inputs.is_single, Detokenizer::default());
        let forms = self
            .expressions
            .trees
            .form_model(&options.reading.options()?)?;
        let detokenizer = (self.detokenize).then(|| forms.map_or(&rules, |it| it.detokenizer()));
        let layout = match self.to {
            Output::Text => Layout::Aligned,
            Output::Conllu => Layout::Free,
        };
        let verdict = batch::run(inputs, options, layout, |(number, expr), reply| {
            let expr = &search.tokenized(expr.clone());
            let prompt = models
                .neural
                .as_ref()
                .map(|model| model.own_prompt(*number));
            let answer = match prompt.transpose()?.flatten() {
                Some(prompt) => search.clone().prompt(prompt).best(expr)?,
                None => search.best(expr)?,
            };
            reply.stop_clock();
            let words = expr.words();
            missing
                .iter()
                .for_each(|model| model.check(reply.index(), words.iter().copied()));
            let explained = answer.results().iter().filter(|_| self.explain);
            let explanations = explained.map(|result| search.explain(expr, result));
            let explanations = explanations.collect::<wordriffle::Result<Vec<_>>>()?;
            let tables = self.tables(expr, &answer, detokenizer)?;
            let finished = |result| Some(detokenizer?.text(expr, result));
            let texts = answer.results().iter().filter_map(finished);
            let texts = texts.collect::<wordriffle::Result<Vec<_>>>()?;
            let lines = answer.results().iter().enumerate();
            let lines = lines.map(|(at, result)| self.columns(result, texts.get(at)));
            if reply.is_json() {
                fill_in_fields(&answer, &explanations, tables, &texts, reply);
            } else if self.to == Output::Conllu {
                for (table, result) in tables.iter().zip(answer.results()) {
                    if self.scores {
                        reply.plain(format_args!("# score = {:.4}", result.score()));
                    }
                    table.lines().for_each(|line| reply.plain(line));
                }
            } else if self.explain {
                for (line, explanation) in lines.zip(&explanations) {
                    reply.plain(line);
                    let table = explanation.to_string();
                    table
                        .lines()
                        .for_each(|row| reply.plain(format_args!("  {row}")));
                }
                reply.plain(explain::summary(&answer));
            } else if is_single {
                lines.for_each(|line| reply.plain(line));
            } else {
                reply.plain(lines.collect::<Vec<_>>().join("\t"));
            }
            status(&answer, reply, || parser.as_ref()?.rejection(expr))
        });
        missing.into_iter().for_each(MissingWords::warn);
        if let Some(model) = &models.neural {
            model.warn_of_unused_prompts(count.load(Ordering::Relaxed));
        }
        verdict
    }

    fn check_format(&self, format: Format) -> Result<()> {
        let option = match format {
            Format::Conllu => return Ok(()),
            _ if self.ranking.word_order.is_some() => "--word-order",
            _ if self.to == Output::Conllu => "--to conllu",
            _ => return Ok(()),
        };
        Err(needs_trees(option, format))
    }

    /// The results as CoNLL-U, if that was asked for.
    fn tables(
        &self,
        candidates: &Candidates,
        answer: &Answer,
        detokenizer: Option<&Detokenizer>,
    ) -> Result<Vec<String>> {
        let (Candidates::Tree(tree), Output::Conllu) = (candidates, self.to) else {
            return Ok(Vec::new());
        };
        let table = |result| match detokenizer {
            Some(detokenizer) => Ok(detokenizer.reordered(tree, result)?.to_conllu()),
            None => Ok(tree.reordered(result)?.to_conllu()),
        };
        answer.results().iter().map(table).collect()
    }

    fn search<'a>(&self, models: &'a Models) -> Search<'a> {
        let limits = self.expressions.effort.limits();
        let mut search = models.search().k(self.k.get()).limits(limits);

        if let Some(width) = self.beam {
            search = search.beam(width.get());
        }
        if self.engine == EngineName::Paper {
            search = search.engine(Engine::Paper);
        }
        search
    }

    fn columns(&self, result: &Candidate, text: Option<&String>) -> String {
        let mut columns = vec![text.cloned().unwrap_or_else(|| result.sentence())];
        columns.extend(self.scores.then(|| format!("{:.4}", result.score())));
        columns.extend(
            result
                .tree()
                .filter(|_| self.trees)
                .map(ToString::to_string),
        );
        columns.join("\t")
    }
}

fn fill_in_fields(
    answer: &Answer,
    explanations: &[Explanation],
    tables: Vec<String>,
    texts: &[String],
    reply: &mut Reply,
) {
    let mut results: Vec<Value> = answer.results().iter().map(result_object).collect();
    let stats = answer.stats();
    for (object, result) in results.iter_mut().zip(answer.results()) {
        if stats.model_tokens().is_some() {
            object["text"] = result.text().into();
        }
    }
    for (result, text) in results.iter_mut().zip(texts) {
        result["text"] = text.as_str().into();
    }
    for (result, explanation) in results.iter_mut().zip(explanations) {
        result["explanation"] = explain::object(explanation);
    }
    for (result, table) in results.iter_mut().zip(tables) {
        result["conllu"] = table.into();
    }
    reply.field("results", results);
    reply.field("bound", answer.bound());
    if !explanations.is_empty() {
        reply.field("gap", answer.gap());
    }
    let mut object = json!({"engine": stats.engine(), "work": stats.work(), "cuts": stats.cuts(), "items": stats.items()});
    if let Some(tokens) = stats.model_tokens() {
        object["model_tokens"] = tokens.into();
    }
    reply.field("stats", object);
}

/// Also says why an answer is missing or unproven.
fn status(
    answer: &Answer,
    reply: &mut Reply,
    rejection: impl FnOnce() -> Option<Rejection>,
) -> Result<Status> {
    let reason = || match answer.stopped_by() {
        Some(limit) => Problem::from(limit.clone()),
        None => Problem::Beam,
    };
    match (answer.status(), answer.best()) {
        (wordriffle::Status::Optimal, _) => {}
        (wordriffle::Status::None, _) => {
            reply.rejected("no sentence is accepted", rejection());
            return Ok(Status::NONE);
        }
        (_, Some(best)) => {
            let bound = answer
                .bound()
                .map(|bound| format!(", bound {bound:.4}"))
                .unwrap_or_default();
            reply.note(format_args!(
                "not proven best (score {:.4}{bound}): {}",
                best.score(),
                reason()
            ));
            reply.field("message", reason().to_string());
        }
        (_, None) => return Err(reason()),
    }
    Ok(Status(answer.status().as_str(), Verdict::Answered))
}
