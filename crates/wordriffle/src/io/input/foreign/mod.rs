//! The text formats of other tools that are not read. Almost any text is a valid expression, so
//! each must be told by its own signs.
//!
//! To add one, add a row to [`FORMATS`] and a sample to the tests.

mod layout;
mod signs;
mod start;
#[cfg(test)]
mod tests;

pub(crate) use self::layout::resemblance;
use self::start::Start;
use super::kind::{Cure, NO_SENTENCES, USE_KALDI_LATTICES};
use crate::base::message::{Message, message};
use crate::base::settings;

const WRITE_JSGF: Cure = || "write it in JSGF, which has the same choices and rules".into();
const WRITE_TEMPLATES: Cure = || {
    message!(
        "copy its sentences to a file with one a line, write each slot as {{name}}, and read that \
         with {}",
        settings::FORMAT_OVOS
    )
};
const TAKE_WORDS: Cure = || {
    message!(
        "take out its words, one sentence a line, and read those with {}",
        settings::FORMAT_TEXT
    )
};
const WRITE_CONLLU: Cure = || "rearrange it into the ten columns of CoNLL-U".into();
const USE_SLF: Cure = || "write it in SLF, as `lattice-tool -write-htk` does".into();

/// What a format is called, how it is told, and what to do with a file of it.
type Row = (&'static str, fn(&Start) -> bool, Cure);

/// The first row that fits counts.
#[rustfmt::skip]
const FORMATS: &[Row] = &[
    // Grammars
    ("an SRGS grammar in ABNF", signs::is_abnf, || "write it in JSGF, which differs mainly in having <rule> for $rule".into()),
    ("an SRGS grammar in XML", |it| signs::is_xml(it) && it.has("<grammar") && it.has("<rule"), WRITE_JSGF),
    ("a Nuance GSL grammar", |it| it.opens_with(";GSL"), WRITE_JSGF),
    ("a Sphinx finite-state grammar", |it| it.first_is("FSG_BEGIN"), || "use the JSGF that it was made from, or write each TRANSITION as an arc in AT&T text".into()),
    ("a Sphinx list of keywords", signs::is_keyword_list, TAKE_WORDS),
    ("Sphinx word classes", |it| it.first_is("LMCLASS"), || "write each class as a choice, as in `$city = paris | rome`".into()),
    ("an HTK grammar for HParse", signs::is_hparse, || "turn it into SLF with HParse, or write it in JSGF if it has loops".into()),
    ("a Julius grammar", signs::is_julius_grammar, || message!("write its rules as `S -> A B`, add the words of its .voca file in quotes, and give that to {}", settings::OPEN_GRAMMAR)),
    ("a Julius vocabulary", signs::is_julius_vocabulary, || message!("write its words as `CATEGORY -> 'word'`, add the rules of its .grammar file, and give that to {}", settings::OPEN_GRAMMAR)),
    ("a Julius automaton", signs::is_julius_automaton, || "write the .grammar and .voca that it was made from in JSGF".into()),
    ("a grammar in BNF", |it| it.rows().next().is_some_and(|row| row.get(1) == Some(&"::=")), WRITE_JSGF),
    ("a Thrax grammar", |it| it.has(";") && it.rows().any(|row| matches!(row, ["export", _, "=", ..])), || "compile it, and print the automaton with farextract and fstprint".into()),
    ("a lexicon for lexc", |it| it.first_is("Multichar_Symbols") || it.has_line("LEXICON Root"), || "compile it, and write the automaton as AT&T text".into()),
    ("a list of sentences in JSON, as Vosk takes", signs::is_json_list, || message!("take them out with `jq -r '.[]'`, and read them with {}", settings::FORMAT_TEXT)),

    // Templates
    ("an Alexa interaction model", signs::is_alexa_model, || message!("take out its samples with `jq -r '..|.samples?//empty|.[]'`, and read those with {}", settings::FORMAT_OVOS)),
    ("Alexa's sample utterances", signs::is_alexa_utterances, || message!("cut off the intent before each, and read the rest with {}", settings::FORMAT_OVOS)),
    ("Rasa training data", signs::is_rasa, WRITE_TEMPLATES),
    ("a Snips dataset", |it| it.has_line("type: intent") && it.has_line("utterances:"), WRITE_TEMPLATES),
    ("a Picovoice Rhino context", |it| it.first_is("context:") && it.has_line("expressions:"), WRITE_TEMPLATES),
    ("Chatito templates", |it| it.lines().any(|line| line.starts_with("%[")) && (it.has("~[") || it.has("@[")), WRITE_TEMPLATES),
    ("regular expressions, as in OVOS's .rx files", |it| it.mostly(1, |line, _| line.contains("(?P<")), WRITE_TEMPLATES),

    // Lattices and transcripts
    ("a lattice in Sphinx's own format", signs::is_sphinx_lattice, || "have the decoder write SLF, with `-outlatfmt htk` or `write_htk`".into()),
    ("a lattice in Sphinx-4's own format", |it| it.first_is("node:") && it.mostly(2, |_, row| row[0].ends_with(':')), || "have the decoder write SLF, with `dumpSlf`".into()),
    ("an SRILM word mesh", |it| it.has_row("numaligns") && it.has_row("align"), USE_SLF),
    ("an SRILM PFSG", |it| it.first_is("name") && it.rows().nth(1).is_some_and(|row| matches!(row, ["nodes", count, _, ..] if signs::is_number(count))), USE_SLF),
    ("an SRILM n-best list", |it| it.opens_with("NBestList"), TAKE_WORDS),
    ("an HTK master label file", |it| it.opens_with("#!MLF!#"), TAKE_WORDS),
    ("time-aligned labels, as of HTK or TIMIT", signs::is_timed_labels, TAKE_WORDS),
    ("time-marked words in CTM", signs::is_ctm, TAKE_WORDS),
    ("time-marked segments in STM", signs::is_stm, TAKE_WORDS),
    ("speaker turns in RTTM", |it| it.mostly(1, |_, row| row.len() > 7 && row.contains(&"<NA>") && matches!(row[0], "SPEAKER" | "SPKR-INFO" | "LEXEME")), NO_SENTENCES),
    ("subtitles in SRT or WebVTT", |it| it.first_is("WEBVTT") || it.rows().nth(1).is_some_and(|row| matches!(row, [from, "-->", ..] if from.contains(':'))), TAKE_WORDS),
    ("a Sphinx or NIST transcript, with names in brackets", signs::is_transcript, TAKE_WORDS),
    ("a Kaldi archive of vectors, matrices or posteriors", signs::is_kaldi_table, USE_KALDI_LATTICES),
    ("a Praat TextGrid", |it| it.opens_with("File type = \"ooTextFile"), TAKE_WORDS),
    ("a graph for Graphviz", |it| it.first_is("digraph") && it.has("{") && it.has("->"), || "use the lattice that it was drawn from".into()),
    ("an n-best list or a rule table of Moses, Joshua or cdec", |it| it.mostly(1, |line, _| line.matches(" ||| ").count() >= 2), TAKE_WORDS),

    // Treebanks and corpora
    ("the columns of CoNLL-2012", |it| it.opens_with("#begin document"), || "join its pieces of trees into Penn brackets, with the tags and words".into()),
    ("the corrections of CoNLL-2013 or CoNLL-2014 in M2", |it| it.first_is("S") && it.lines().any(|line| line.starts_with("A ") && line.contains("|||")), TAKE_WORDS),
    ("the semantic graphs of SDP", |it| it.opens_with("#SDP 20"), TAKE_WORDS),
    ("the columns of CoNLL-2008 or CoNLL-2009", signs::is_conll_2009, WRITE_CONLLU),
    ("the tagged columns of CoNLL-2000 to CoNLL-2005", signs::is_tagged_columns, TAKE_WORDS),
    ("dependency trees in Malt-TAB", signs::is_malt_tab, WRITE_CONLLU),
    ("Stanford dependencies", signs::is_stanford_dependencies, WRITE_CONLLU),
    ("AMR graphs", signs::is_amr, TAKE_WORDS),
    ("CCGbank derivations", |it| it.lines().take(2).any(|line| line.starts_with("(<T ")), TAKE_WORDS),
    ("a treebank in TIGER-XML", |it| signs::is_xml(it) && it.has("<corpus") && (it.has("<terminals") || it.has("<edgelabel")), || "convert it to Penn brackets or to CoNLL-U".into()),

    // The other files of a recogniser
    ("a pronouncing dictionary", signs::is_dictionary, NO_SENTENCES),
    ("a lexicon of letters or word pieces", signs::is_spelling_lexicon, NO_SENTENCES),
    ("an HTK acoustic model", signs::is_htk_model, NO_SENTENCES),
    ("an HTK list of triphones", signs::is_triphone_list, NO_SENTENCES),
    ("a Sphinx model definition", |it| it.rows().nth(1).is_some_and(|row| matches!(row, [_, "n_base"])), NO_SENTENCES),
    ("a Kaldi model", |it| ["<TransitionModel>", "<Topology>", "<Nnet3>", "<Nnet>", "<DiagGMM>", "<FullGMM>", "ContextDependency"].iter().any(|tag| it.first_is(tag)), NO_SENTENCES),
    ("a table of tokens", signs::is_token_table, || message!("give it to {}", settings::OPEN_SYMBOLS)),
    ("a Moses configuration", |it| it.has_line("[input-factors]") || it.has_line("[distortion-limit]"), NO_SENTENCES),
    ("XML without a declaration", |it| signs::is_xml(it) && !it.opens_with("<?xml"), || "export it as plain text".into()),
];

/// Whether the start of a text is of a foreign format whose rows join up as arcs do.
pub(super) fn is_like_att(text: &str) -> bool {
    let start = Start::new(text);
    signs::is_timed_labels(&start) || signs::is_julius_automaton(&start)
}

/// A row of [`FORMATS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Foreign(usize);

impl Foreign {
    /// The format that the start of a text shows.
    pub(super) fn of(text: &str) -> Option<Self> {
        let start = Start::new(text);
        FORMATS.iter().position(|row| row.1(&start)).map(Self)
    }

    pub(super) fn name_and_cure(self) -> (&'static str, Message) {
        let (name, _, cure) = FORMATS[self.0];
        (name, cure())
    }
}
