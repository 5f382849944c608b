//! Models that rank candidates.

use std::sync::LazyLock;

use wordriffle::{
    Acceptor, Candidates, DependencyTree, Expr, FormModel, FormatOptions, Grammar, NgramModel,
    OrderModel, Parser, Reader, Result, Search,
};

use crate::candidates::search;
use crate::{limits, reading, stream};

const SENTENCE: &str = "the cat sleeps in THE garden";
const QUESTION: &str = include_str!("../../crates/wordriffle/tests/fixtures/question.conllu");

pub(crate) static TOY_MODEL: LazyLock<NgramModel> = LazyLock::new(|| {
    NgramModel::from_arpa(include_str!("../../examples/tiny.arpa")).expect("the example reads")
});

/// Words that the seeds know, in a small set with every operator.
fn set() -> Candidates {
    let expr = "{sleeps <[old] cat> (the | /0.5/ a)}".parse::<Expr>();
    expr.expect("the expression reads").into()
}

/// Reads an n-gram model of any format, scores, searches, and returns it.
pub fn ngram(bytes: &[u8]) -> Option<NgramModel> {
    let model = NgramModel::from_reader(stream(bytes), &reading()).ok()?;
    model.contains_ignoring_case("The");
    assert!(model.score(SENTENCE).log10() < f64::INFINITY);
    search(&Search::new().lm(&model), &set());
    Some(model)
}

/// Both files of a model must give its scores.
pub fn rewrite(model: &NgramModel) {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    let expected = model.score(SENTENCE).log10();
    for write in [
        |model: &NgramModel, path| model.write_arpa(path),
        |model: &NgramModel, path| model.write_compiled(path),
    ] {
        // ARPA cannot hold every word.
        if write(model, file.path()).is_err() {
            continue;
        }
        let again = NgramModel::open(&file).expect("the model reads back");
        let found = again.score(SENTENCE).log10();
        assert!(
            found == expected || (found - expected).abs() <= 1e-4 * (1.0 + expected.abs()),
            "{expected} reads back as {found}"
        );
    }
}

/// Scores and searches.
pub fn acceptor(acceptor: &Acceptor) {
    assert!(acceptor.score(SENTENCE).log10() < f64::INFINITY);
    search(&Search::new().acceptor(acceptor), &set());
}

/// Orders a tree.
pub fn order(model: &OrderModel) {
    let mut trees = Reader::from_text(QUESTION, &FormatOptions::default()).expect("a reader");
    let tree = trees.next().expect("a tree").candidates().expect("a tree");
    search(&Search::new().word_order(model), &tree);
}

/// Inflects a tree, orders it and finishes its text.
pub fn forms(model: &FormModel) {
    let tree = model.inflect(&QUESTION.parse::<DependencyTree>().expect("the tree reads"));
    let answer = Search::new().lm(&TOY_MODEL).limits(limits()).best(&tree);
    for result in answer.iter().flat_map(|answer| answer.results()) {
        let finished = model.detokenizer().reordered(&tree, result);
        finished
            .expect("a result is an order of its tree")
            .to_conllu();
    }
}

/// Prints and reads back, parses and searches.
pub fn grammar(grammar: &Grammar) {
    let text = grammar.to_string();
    let again = text.parse::<Grammar>().expect(&text);
    assert_eq!(again.rule_count(), grammar.rule_count(), "{text}");
    assert_eq!(again.start(), grammar.start(), "{text}");
    parse(grammar).ok();
    search(&Search::new().grammar(grammar), &set());
}

fn parse(grammar: &Grammar) -> Result<()> {
    let forest = Parser::new(grammar).limits(limits()).parse(set())?;
    assert_eq!(forest.count()?.to_string() == "0", forest.is_empty());
    for tree in forest.trees().take(3) {
        assert!(tree?.score().is_finite());
    }
    forest.to_json()?;
    assert!(!forest.total_score()?.is_nan());
    Ok(())
}
