use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

const WORDS: [&str; 6] = ["a", "b", "c", "d", "e", "<unk>"];

fn train(order: usize, text: &str) -> Result<NgramModel> {
    let mut trainer = NgramTrainer::new(order)?.lowercase(true);
    trainer.add_text(Lines::from_text(text))?;
    trainer.finish()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn every_context_sums_to_one(
        order in 1..=7usize,
        text in prop::collection::vec(prop::collection::vec(prop::sample::select(&WORDS[..]), 1..7), 1..60),
    ) {
        let lines: Vec<String> = text.iter().map(|words| words.join(" ")).collect();
        let model = train(order, &lines.join("\n")).unwrap();
        let next = model.tables().lexicon.words().filter(|&word| word != ModelWord::START);
        let next: Vec<_> = next.collect();
        // The text's own contexts, and then unseen ones.
        for sentence in text.iter().take(5) {
            let mut context = vec![model.token(ModelWord::START)];
            for word in sentence.iter().chain(&WORDS) {
                let probability = |&word| {
                    let mut tokens = [&context[..], &[model.token(word)]].concat();
                    model.apply_contexts(&mut tokens);
                    10f64.powf(tokens[context.len()].log10.into())
                };
                let total: f64 = next.iter().map(probability).sum();
                prop_assert!((total - 1.0).abs() < 1e-5, "{total}");
                context.push(model.token(model.word(word)));
            }
        }
    }
}

#[test]
fn a_worked_example() {
    // The words before a, b and </s> number 1, 1 and 2. Half of every count is discounted.
    let uniform = 0.5 / 4.0;
    let (b, end) = (0.5 / 4.0 + uniform, 1.0 / 4.0 + uniform);
    let expected = f64::log10((0.5 * b) * (0.5 + 0.5 * end));
    for text in ["a b\na", "<s> A b </s> <s> a </s>\n\n"] {
        let model = train(2, text).unwrap();
        assert!((model.score("b").log10() - expected).abs() < 1e-6);
        assert!(model.warnings()[0].to_string().contains("order 1, 2"));
    }
}

#[test]
fn discounts_follow_the_published_formula() {
    let tally = [0.0, 8.0, 4.0, 2.0, 1.0, 9.0];
    assert_eq!(estimate_discounts(&tally), Some([0.0, 0.5, 1.25, 2.0]));
    assert_eq!(estimate_discounts(&[0.0, 8.0, 0.0, 0.0, 0.0, 0.0]), None);
}

#[test]
fn edge_cases_are_handled_or_named() {
    let spaced = train(1, "a\u{a0}b").unwrap();
    assert!(spaced.warnings()[0].to_string().contains(r#""a\u{a0}b""#));
    assert_eq!(train(usize::MAX, "one").unwrap().order(), 3);
    for (order, text, cause) in [
        (0, "a", "order 0"),
        (3, " \n<s> </s>", "no sentence"),
        (3, "1\ta\t_\t_\t_\t_\t0\troot\t_\t_", "CoNLL-U"),
    ] {
        assert!(train(order, text).unwrap_err().cause().contains(cause));
    }
}
