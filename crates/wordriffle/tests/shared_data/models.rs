//! N-gram models on real text. `tests/test_kenlm.py` compares their scores with KenLM's.

use wordriffle::{Lines, NgramModel, NgramTrainer, ReadOptions, SentenceScore};

use crate::shared;

/// The lower-cased sentences of a part of UD English-EWT.
fn ewt(part: &str) -> Vec<Vec<String>> {
    let path = shared(&format!("data/ud-ewt/{part}.conllu.gz"));
    let mut sentences: Vec<Vec<String>> = Vec::new();
    for line in Lines::open(path, &ReadOptions::default()).unwrap() {
        let line = line.unwrap().into_text().to_lowercase();
        let mut fields = line.split('\t');
        if let (Some(Ok(id)), Some(word)) = (fields.next().map(str::parse::<u32>), fields.next()) {
            sentences.extend((id == 1).then(Vec::new));
            sentences.last_mut().unwrap().push(word.to_owned());
        }
    }
    sentences
}

#[test]
#[ignore = "needs ../shared"]
fn a_trained_trigram_model_is_as_good_as_that_of_irstlm() {
    let mut trainer = NgramTrainer::new(3).unwrap();
    for sentence in ewt("train") {
        trainer.add_sentence(sentence).unwrap();
    }
    let reference = NgramModel::open(shared("bench/ewt3.arpa.gz")).unwrap();
    let dev = ewt("dev");
    let [ours, theirs] = [trainer.finish().unwrap(), reference].map(|model| {
        assert_eq!(model.warnings(), []);
        let scores = dev.iter().map(|words| model.score_words(words));
        scores.sum::<SentenceScore>()
    });
    assert_eq!(ours.unknown_words(), theirs.unknown_words());
    assert_eq!(theirs.perplexity_of_known().round(), 236.0);
    assert!(ours.perplexity_of_known() < 236.0 * 1.02, "{ours:?}");
}
