//! Gives each link its word and its weight.
//!
//! A link weighs `acscale·a + lmscale·l + prscale·r`, plus `wdpenalty` unless its word is `!NULL`.

use std::f64::consts::LOG10_E;

use super::block::{Block, Header, Label, Link, NULL, Score};
use crate::base::error::{Error, Result, Warning};
use crate::base::message::message;
use crate::base::settings;
use crate::base::words::WordId;
use crate::formats::remarks::{Remarks, Use};
use crate::formats::weighing::{Weighing, malformed, scaled};
use crate::sets::lattice::Draft;
use crate::sets::syntax::clip;

/// HTK's own names for what is no word of the sentence.
const MARKERS: [&str; 5] = [NULL, "!ENTER", "!EXIT", "!SENT_START", "!SENT_END"];

/// Natural logarithms below this are HTK's way to write log 0.
const LOG_ZERO: f64 = -0.5e10;

/// The number of the state that is added before a first node with a word. No file can use it.
const BEFORE_START: u64 = u64::MAX;

/// What a label stands for.
#[derive(Clone, Copy)]
struct Meaning {
    is_null: bool,
    word: Option<WordId>,
}

/// `labels` has the text of each of the block's labels.
pub(super) fn draft(
    block: Block,
    labels: &[String],
    weighing: &Weighing,
    remarks: &mut Remarks,
) -> Result<Draft> {
    block.check_complete()?;
    let (start, end) = block.ends()?;
    let scales = Scales::new(&block, weighing, remarks)?;
    let word_of = |label| match MARKERS.contains(&label) {
        true => "",
        false => weighing.word(label),
    };
    let first = (block.nodes.get(start)).and_then(|node| block.node_label(node));
    let first_word = word_of(&labels[first.unwrap_or_default().0 as usize]);
    let mut draft = Draft::starting_at(if first_word.is_empty() {
        start
    } else {
        BEFORE_START
    });
    if !first_word.is_empty() {
        draft.add_arc(BEFORE_START, start, first_word, LOG10_E * scales.penalty)?;
    }
    let states = Vec::from_iter(block.nodes.names().map(|node| draft.state(node)));
    let meanings = Vec::from_iter(labels.iter().map(|label| {
        remarks.see_label(label, weighing);
        Meaning {
            is_null: label == NULL,
            word: draft.word(word_of(label)),
        }
    }));
    let meaning = |label: Label| meanings[label.0 as usize];
    draft.links.reserve(block.links.len());
    for link in &block.links {
        let of_node = block.node_label(link.to).unwrap_or_default();
        let (own, other) = (meaning(link.label), meaning(of_node));
        if !own.is_null && !other.is_null {
            let [own, other] = [link.label, of_node].map(|label| &labels[label.0 as usize]);
            if own != other {
                return Err(two_words(own, other).at_line(block.line_of(link)));
            }
        }
        let label = if own.is_null { other } else { own };
        let weight = scales.score(link) + if label.is_null { 0.0 } else { scales.penalty };
        let ends = (states[link.from as usize], states[link.to as usize]);
        (draft.add_link(ends, label.word, LOG10_E * weight))
            .map_err(|error| error.at_line(block.line_of(link)))?;
    }
    draft.set_final(end, 0.0)?;
    Ok(draft)
}

#[cold]
fn two_words(own: &str, other: &str) -> Error {
    let (own, other) = (clip(own), clip(other));
    let cause = format!("the link has the word {own:?}, and its node {other:?}");
    malformed(cause, "put words on links or on nodes")
}

/// How the scores of one lattice become natural logarithms.
struct Scales {
    /// The natural logarithm of the file's base, or `None` if its scores are no logarithms.
    unit: Option<f64>,
    scales: [f64; 3],
    penalty: f64,
    /// By node, if links are weighed by their posteriors: the sum over the links that leave it.
    totals: Vec<f64>,
}

impl Scales {
    fn new(block: &Block, weighing: &Weighing, remarks: &mut Remarks) -> Result<Self> {
        let header = &block.header;
        remarks.uses_if(Use::Lattices, true);
        if block.uses_posteriors {
            remarks.uses_if(Use::AcousticScores, true);
            return Ok(Self {
                unit: None,
                scales: [weighing.acoustic_scale.unwrap_or(1.0); 3],
                penalty: weighing.word_penalty.unwrap_or(0.0),
                totals: posterior_totals(block)?,
            });
        }
        remark_on_scores(block, remarks);
        let [acoustic, lm, pronunciation] = header.scales;
        let scales = [
            weighing.acoustic_scale.or(acoustic),
            weighing.lm_scale.or(lm),
            pronunciation,
        ];
        let unit = match header.base {
            None | Some(1.0) => Some(1.0),
            Some(0.0) => None,
            Some(base) => Some(libm::log(base)),
        };
        Ok(Self {
            unit,
            scales: scales.map(|scale| scale.unwrap_or(1.0)),
            penalty: (weighing.word_penalty).unwrap_or_else(|| penalty(header, unit, remarks)),
            totals: Vec::new(),
        })
    }

    #[inline(always)]
    fn score(&self, link: &Link) -> f64 {
        let [mut acoustic, lm, pronunciation] = link.scores;
        if let Some(total) = self.totals.get(link.from as usize).filter(|&&it| it > 0.0) {
            acoustic /= total;
        }
        self.term(0, acoustic) + self.term(1, lm) + self.term(2, pronunciation)
    }

    #[inline(always)]
    fn term(&self, index: usize, score: f64) -> f64 {
        match self.unit.map(|unit| score * unit) {
            Some(natural @ LOG_ZERO..=f64::MAX) => self.scales[index] * natural,
            _ if score.is_nan() => 0.0,
            _ => scaled(self.scales[index], natural(score, self.unit)),
        }
    }
}

fn natural(score: f64, unit: Option<f64>) -> f64 {
    match unit.map_or_else(|| libm::log(score), |unit| score * unit) {
        ..LOG_ZERO => f64::NEG_INFINITY,
        natural => natural,
    }
}

/// HTK takes `wdpenalty` for a natural logarithm whatever the base, and SRILM converts it like any
/// score. A lattice is read as HTK would, unless it says that SRILM wrote it.
fn penalty(header: &Header, unit: Option<f64>, remarks: &mut Remarks) -> f64 {
    let Some(written) = header.word_penalty else {
        return 0.0;
    };
    let converted = natural(written, unit);
    if !converted.is_finite() || (converted - written).abs() <= 1e-4 * written.abs() {
        return written;
    }
    let (taken, how, other, tool) = match header.is_from_srilm {
        true => (
            converted,
            "converted from the lattice's base, as in SRILM",
            written,
            "HTK",
        ),
        false => (
            written,
            "a natural logarithm whatever the base, as in HTK",
            converted,
            "SRILM",
        ),
    };
    remarks.add(Warning::note(message!(
        "wdpenalty={written} is {how}; for {tool}'s reading, set {} to {other:.4}",
        settings::WORD_PENALTY
    )));
    taken
}

/// A link's posterior over the total of its node is the chance of taking it from there. The
/// product of those along a path is the posterior of the path.
fn posterior_totals(block: &Block) -> Result<Vec<f64>> {
    let mut totals = vec![0.0; block.nodes.len()];
    for link in &block.links {
        if !(0.0..=f64::MAX).contains(&link.scores[0]) {
            let cure = message!(
                "give it a probability in p=, or leave out {}",
                settings::POSTERIORS
            );
            let error = malformed("the link has no posterior", cure);
            return Err(error.at_line(block.line_of(link)));
        }
        totals[link.from as usize] += link.scores[0];
    }
    Ok(totals)
}

fn remark_on_scores(block: &Block, remarks: &mut Remarks) {
    let has = |score| block.seen.has(score);
    remarks.uses_if(Use::AcousticScores, has(Score::Acoustic));
    remarks.uses_if(Use::LanguageScores, has(Score::Language));
    if has(Score::Posterior) && has(Score::Language) {
        remarks.add(Warning::new(message!(
            "the posteriors in p= are not used; {} ranks by them in place of the other scores",
            settings::POSTERIORS
        )));
    } else if has(Score::Posterior) {
        remarks.add(Warning::new(message!(
            "the posteriors in p= are not used, and the links have no language model scores; rank \
             by the posteriors with {}, or add a model, as {} with {} does for PocketSphinx",
            settings::POSTERIORS,
            settings::LM_ENGLISH,
            settings::LM_WEIGHT_SPHINX
        )));
    }
    for (score, what) in [
        (
            Score::SecondLanguage,
            "in n= are not used where a link also has l=",
        ),
        (Score::Extra, "in ds= and x1= to x9= are not used"),
        (Score::OnNode, "on nodes are not used"),
    ] {
        if has(score) {
            remarks.add(Warning::new(format!(
                "the scores {what}; only a link's a=, l= and r= count, so move there those that should"
            )));
        }
    }
}
