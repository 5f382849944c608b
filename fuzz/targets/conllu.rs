//! CoNLL-U, as trees to order and as a corpus.
#![no_main]

use wordriffle::{FormTrainer, Format, NgramTrainer, Result, Unlocked};
use wordriffle_fuzz::candidates::{options, read};
use wordriffle_fuzz::{lines, models};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = options(Format::Conllu);
    read(bytes, &options);
    read(bytes, &options.unlocked(Unlocked::All));
    train(bytes).ok();
});

fn train(bytes: &[u8]) -> Result<()> {
    let mut trainer = NgramTrainer::new(2)?;
    trainer.add_file(lines(bytes)?)?;
    assert!(trainer.finish()?.score("the cat").log10().is_finite());
    let mut trainer = FormTrainer::new();
    trainer.add_treebank(lines(bytes)?)?;
    models::forms(&trainer.finish()?);
    Ok(())
}
