//! Builds an expression, counts its sentences and ranks them under two models.
//!
//! Run it from the repository's root: `cargo run -p wordriffle --example order_words`

use wordriffle::{Expr, Grammar, Language, Limits, NgramModel, Search};

fn main() -> wordriffle::Result<()> {
    // Text and the builder mix freely. A builder's strings are single words and need no quoting.
    let pet: Expr = "<the [old] (cat | dog)>".parse()?;
    let place = Expr::sequence(["in", "the", "garden"]).lock();
    let expr = Expr::interleave([place, Expr::word("sleeps"), pet]);

    let count = Language::new(&expr, &Limits::default())?.count()?;
    println!("{expr} has at most {} sentences", count.upper_bound());

    let model = NgramModel::open("examples/tiny.arpa")?;
    let grammar = Grammar::open("examples/toy.pcfg")?;
    for search in [Search::new().lm(&model), Search::new().grammar(&grammar)] {
        let answer = search.k(2).best(&expr)?;
        println!("{}:", answer.status().as_str());
        for result in answer.results() {
            println!("{:9.4}  {}", result.score(), result.sentence());
        }
    }
    Ok(())
}
