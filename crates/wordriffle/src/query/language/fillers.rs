//! Matches a sentence against an expression with free words, and tells what filled them.

use std::fmt;

use super::spellings::{Spellings, Stop};
use crate::base::error::Result;
use crate::base::limits::{Budget, Limits};
use crate::base::scores::NEVER;
use crate::base::words::{Vocabulary, split_words};
use crate::sets::candidates::Candidates;
use crate::sets::free::{Alignment, FreeSet, Path, Remainder, Symbol, WordFacts};

/// The words that one `$any` or `$gap` took. There are none if a gap stayed empty, or if it is in an
/// alternative that was not taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filler {
    name: &'static str,
    words: Vec<String>,
    positions: Vec<usize>,
}

impl Filler {
    /// `"$any"` or `"$gap"`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// The words, spelled as in the sentence.
    pub fn words(&self) -> &[String] {
        &self.words
    }

    /// The index of each word in the sentence. Those of an interleaved gap need not be adjacent.
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }
}

pub(super) struct FreeMatcher {
    set: FreeSet,
    start: Remainder,
}

impl FreeMatcher {
    pub(super) fn new(candidates: &Candidates, limits: &Limits) -> Result<Self> {
        let budget = &mut Budget::new(limits);
        let set = FreeSet::new(candidates.to_expr(limits)?, budget)?;
        let start = set.start(
            &|_| WordFacts {
                fits_gap: true,
                tokens: 0,
            },
            false,
            budget,
        )?;
        Ok(Self { set, start })
    }

    pub(super) fn vocabulary(&self) -> &Vocabulary {
        &self.set.vocabulary
    }

    /// The fillers of a sentence that is in the set, or else where it stops.
    pub(super) fn align(
        &self,
        spellings: &Spellings,
        (sentence, tokens): (&str, &[usize]),
        budget: &mut Budget,
    ) -> Result<std::result::Result<Vec<Filler>, Stop>> {
        let room = budget.limits().max_words.unwrap_or(usize::MAX);
        let allowed = &tokens[..tokens.len().min(room)];
        let alignment = Alignment {
            length: tokens.len(),
            covers: &|word, at| spellings.covers(word, &allowed[at..]),
            is_free: &|at| at < allowed.len(),
        };
        let moves = match alignment.path(&self.start, true, budget)? {
            Path::Whole(moves, _) => moves,
            Path::Broken(position, rests) => return stop(position, &rests, budget).map(Err),
        };
        let unfilled = |name| Filler {
            name,
            words: Vec::new(),
            positions: Vec::new(),
        };
        let mut fillers = Vec::from_iter(self.set.free_words().into_iter().map(unfilled));
        let words = Vec::from_iter(split_words(sentence));
        for (position, symbol, _) in moves {
            if let Symbol::Any(number) | Symbol::Gap(number) = symbol {
                fillers[number].words.push(words[position].to_owned());
                fillers[number].positions.push(position);
            }
        }
        Ok(Ok(fillers))
    }
}

/// What could have come at the furthest position, where these rests of the expression are left.
fn stop(position: usize, rests: &[Remainder], budget: &mut Budget) -> Result<Stop> {
    let mut stop = Stop {
        position,
        ..Stop::default()
    };
    stop.may_end = rests.iter().any(|rest| rest.facts().skip > NEVER);
    // At the limit on words, only the end helps. If that may not come, the words owed say why.
    let is_full = budget.limits().max_words == Some(position);
    for rest in rests.iter().filter(|_| !(is_full && stop.may_end)) {
        for step in rest.moves(&|_| true, budget)? {
            stop.expected.extend(step.symbol.word());
            stop.may_be_free |= step.symbol.word().is_none();
        }
    }
    Ok(stop)
}

impl fmt::Debug for FreeMatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.set.expr().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::base::error::{ErrorKind, Limit};
    use crate::base::limits::Limits;
    use crate::query::language::Language;
    use crate::sets::expr::Expr;
    use crate::sets::free::testing::{free_expressions, free_language, patterns};
    use crate::testing::seeded;

    fn language(text: &str) -> Language {
        Language::new(text.parse::<Expr>().unwrap(), &Limits::default()).unwrap()
    }

    fn filled(text: &str, sentence: &str) -> Option<Vec<String>> {
        let fillers = language(text).fillers(sentence).unwrap()?;
        Some(
            fillers
                .iter()
                .map(|filler| filler.words().join(" "))
                .collect(),
        )
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn matching_agrees_with_brute_force(expr in free_expressions(&["a", "b", "$any", "$gap"], 4)) {
            let fillers = |_: &str| vec!["a", "b", "x"];
            let (inside, patterns) = (free_language(&expr, 4, &fillers), patterns(&expr, 4));
            let language = Language::new(&expr, &Limits::default())?;
            prop_assert_eq!(&expr.to_string().parse::<Expr>()?, &expr);
            prop_assert_eq!(&expr.paper_notation().to_string().parse::<Expr>()?, &expr);
            for mut words in free_language(&Expr::gap(), 4, &fillers).into_keys() {
                let (sentence, is_inside) = (words.join(" "), inside.contains_key(&words));
                prop_assert_eq!(language.mismatch(&sentence)?.is_none(), is_inside, "{}", sentence);
                let found = language.fillers(&sentence)?;
                prop_assert_eq!(found.is_some(), is_inside);
                for filler in found.iter().flatten() {
                    for (&at, word) in filler.positions().iter().zip(filler.words()) {
                        prop_assert_eq!(&std::mem::replace(&mut words[at], filler.name().to_owned()), word);
                    }
                }
                prop_assert!(!is_inside || patterns.contains_key(&words));
            }
        }
    }

    #[test]
    fn each_free_word_has_a_filler_in_the_order_of_the_text() {
        assert_eq!(
            filled("play $gap by $gap", "play by the who").unwrap(),
            ["", "the who"]
        );
        assert_eq!(
            filled("(a $any | b $any) $any", "b c d").unwrap(),
            ["", "c", "d"]
        );
        assert_eq!(
            filled("$x = <to $any>\n$x $x", "to a to b").unwrap(),
            ["a", "b"]
        );
        assert_eq!(
            filled(r#"$gap & {dog "New York"}"#, "a dog in New York dog").unwrap(),
            ["a in dog"]
        );
        assert_eq!(filled("$gap & dog", "hotdog dogs"), None);
    }

    #[test]
    fn a_definition_of_either_name_wins() {
        assert!(filled("$any = a | b\n$any", "a").unwrap().is_empty());
        assert_eq!(filled("$gap = a\n$gap", "b"), None);
    }

    #[test]
    fn a_mismatch_names_the_words_owed_and_the_limit_holds() {
        let mismatch = language("$gap & {dog cat}")
            .mismatch("a dog")
            .unwrap()
            .unwrap();
        assert_eq!((mismatch.position(), mismatch.found()), (2, None));
        assert_eq!(mismatch.expected(), ["cat", "$any"]);
        let short = Language::new(Expr::gap(), &Limits::default().max_words(2)).unwrap();
        assert!(short.mismatch("a b").unwrap().is_none());
        let mismatch = short.mismatch("a b c").unwrap().unwrap();
        assert!(mismatch.position() == 2 && mismatch.may_end() && mismatch.expected().is_empty());
    }

    #[test]
    fn other_jobs_refuse_by_name() {
        let language = language("a $gap");
        let errors = [
            language.count().unwrap_err(),
            language.sentences().next().unwrap().unwrap_err(),
            language.samples(0).next().unwrap().unwrap_err(),
            language.weighted_samples(0).next().unwrap().unwrap_err(),
        ];
        assert!(
            errors
                .iter()
                .all(|error| error.cause().starts_with("$gap stands for"))
        );
        let limited = Language::new(
            "a [b]".parse::<Expr>().unwrap(),
            &Limits::default().max_words(1),
        );
        assert!(
            limited
                .unwrap()
                .count()
                .unwrap_err()
                .cause()
                .contains("max_words")
        );
    }

    #[test]
    fn a_hundred_gaps_are_matched() {
        let each = |shape: &str| {
            Vec::from_iter((0..100).map(|n| shape.replace('#', &format!("w{n}")))).join(" ")
        };
        let (sentence, short) = (each("x #"), each("x #").replace("w50", "x"));
        for text in [
            each("$gap #"),
            format!("{{{}}}", each("$gap #")),
            format!("{{{}}}", each("($gap # $gap)")),
        ] {
            assert!(language(&text).mismatch(&sentence).unwrap().is_none());
            assert!(language(&text).mismatch(&short).unwrap().is_some());
        }
        // Locked gaps subsume nothing, so a sentence that is not in the set meets the limit.
        let locked: Expr = format!("{{{}}}", each("<$gap #>")).parse().unwrap();
        let locked = Language::new(locked, &Limits::default().work(100_000_000)).unwrap();
        assert!(locked.mismatch(&each("#")).unwrap().is_none());
        assert_eq!(
            locked.mismatch(&short).unwrap_err().kind(),
            ErrorKind::Limit(Limit::Work)
        );
    }
}
