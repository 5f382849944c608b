//! Penn treebanks, and the grammars that are trained on them.
#![no_main]

use wordriffle::{Grammar, GrammarTrainer, Result};
use wordriffle_fuzz::{lines, models};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(grammar) = train(bytes) {
        models::grammar(&grammar);
    }
});

fn train(bytes: &[u8]) -> Result<Grammar> {
    let mut trainer = GrammarTrainer::new().unknown_words(bytes.len().is_multiple_of(2));
    trainer.add_treebank(lines(bytes)?)?;
    trainer.finish()
}
