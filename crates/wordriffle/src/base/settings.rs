//! The settings that messages name, as Rust, the command and Python spell them.
//!
//! To add one, add a line to the table. Tests check that each of its spellings exists.

use std::borrow::Cow;

use super::message::{Audience, Message, Spell};

/// An option, an option with a value, or a function. It has no `Display`, so that only
/// [`message!`](super::message::message) can put it into a text.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    rust: &'static str,
    command: &'static str,
    python: &'static str,
}

impl Setting {
    /// Puts `name` where the table says `NAME`.
    pub(crate) fn named(self, name: &str) -> Message {
        Message::for_each(|audience| self.spell(audience).replace("NAME", name))
    }
}

impl Spell for Setting {
    fn spell(&self, audience: Audience) -> Cow<'_, str> {
        Cow::Borrowed(match audience {
            Audience::Rust => self.rust,
            Audience::Command => self.command,
            Audience::Python => self.python,
        })
    }
}

macro_rules! table {
    ($($name:ident: $rust:literal | $command:literal | $python:literal;)*) => {
        $(pub(crate) const $name: Setting = Setting { rust: $rust, command: $command, python: $python };)*
    };
}

// The columns are Rust, the command and Python. A Python keyword that could be read as an ordinary
// word ends in `=`.
table! {
    PROGRAM:              "wordriffle"                      | "riffle"               | "wordriffle";

    // Limits
    MAX_DEPTH:            "Limits::depth"                   | "--max-depth"          | "max_depth";
    MAX_SIZE:             "Limits::size"                    | "--max-size"           | "max_size";
    MAX_FEATURE_DEPTH:    "Limits::feature_depth"           | "--max-feature-depth"  | "max_feature_depth";
    MAX_WORDS:            "Limits::max_words"               | "--max-words"          | "max_words";
    MAX_WORK:             "Limits::work"                    | "--max-work"           | "max_work";
    MAX_PICTURE:          "Limits::picture"                 | "--max-picture"        | "max_picture";
    TIMEOUT:              "Limits::timeout"                 | "--timeout"            | "timeout";
    TIMEOUT_SECONDS:      "Limits::timeout"                 | "--timeout SECONDS"    | "timeout";
    EXACT:                "Limits::exact"                   | "--exact"              | "exact=True";
    MEMORY:               "Limits::memory"                  | "--memory"             | "memory";

    // Reading any file
    ENCODING:             "ReadOptions::encoding"           | "--encoding"           | "encoding=";
    MAX_LINE:             "ReadOptions::max_line"           | "--max-line"           | "max_line";
    MAX_TEXT:             "ReadOptions::max_text"           | "--max-text"           | "max_text";
    MAX_MODEL:            "ReadOptions::max_model"          | "--max-model"          | "max_model";
    MAX_UNPACKED:         "ReadOptions::max_unpacked"       | "--max-unpacked"       | "max_unpacked";

    // What opens each kind of file
    OPEN_INPUT:           "Reader::open"                    | "-i"                   | "wordriffle.read";
    OPEN_LM:              "LanguageModel::open"             | "--lm"                 | "lm=";
    OPEN_GRAMMAR:         "Grammar::open"                   | "--grammar"            | "grammar=";
    OPEN_WORD_ORDER:      "OrderModel::open"                | "--word-order"         | "word_order";
    OPEN_FORMS:           "FormModel::open"                 | "--forms"              | "forms=";
    OPEN_AUDIO:           "Recognizer::recognize_emissions" | "--audio"              | "audio=";
    OPEN_EMISSIONS:       "Emissions::open"                 | "--emissions"          | "emissions=";
    OPEN_SYMBOLS:         "SymbolTable::open"               | "--symbols"            | "symbols=";

    // Formats
    FORMAT:               "FormatOptions::format"           | "--from"               | "format=";
    FORMAT_ATT:           "Format::Att"                     | "--from att"           | r#"format="att""#;
    FORMAT_CONLLU:        "Format::Conllu"                  | "--from conllu"        | r#"format="conllu""#;
    FORMAT_HASSIL:        "Format::Hassil"                  | "--from hassil"        | r#"format="hassil""#;
    FORMAT_IDL:           "Format::Idl"                     | "--from idl"           | r#"format="idl""#;
    FORMAT_JSGF:          "Format::Jsgf"                    | "--from jsgf"          | r#"format="jsgf""#;
    FORMAT_OVOS:          "Format::Ovos"                    | "--from ovos"          | r#"format="ovos""#;
    FORMAT_PLF:           "Format::Plf"                     | "--from plf"           | r#"format="plf""#;
    FORMAT_RHASSPY:       "Format::Rhasspy"                 | "--from rhasspy"       | r#"format="rhasspy""#;
    FORMAT_TEXT:          "Format::Text"                    | "--from text"          | r#"format="text""#;
    FORMAT_SLF:           "Format::Slf"                     | "--from slf"           | r#"format="slf""#;
    KEEP_BLANK_LINES:     "FormatOptions::keep_blank_lines" | "--keep-blank-lines"   | "keep_blank_lines=True";
    UNLOCKED:             "FormatOptions::unlocked"         | "--unlocked"           | "unlocked=";

    // Lattices
    ACOUSTIC_SCALE:       "FormatOptions::acoustic_scale"   | "--acoustic-scale"     | "acoustic_scale";
    LATTICE_LM_SCALE:     "FormatOptions::lattice_lm_scale" | "--lattice-lm-scale"   | "lattice_lm_scale";
    WORD_PENALTY:         "FormatOptions::word_penalty"     | "--word-penalty"       | "word_penalty";
    PROBABILITIES:        "FormatOptions::probabilities"    | "--probabilities"      | "probabilities=True";
    POSTERIORS:           "FormatOptions::posteriors"       | "--posteriors"         | "posteriors=True";
    SKIP_WORD:            "FormatOptions::skip_words"       | "--skip-word"          | "skip_word";
    SYMBOLS:              "FormatOptions::symbols"          | "--symbols"            | "symbols=";
    COLUMNS:              "FormatOptions::columns"          | "--columns acceptor, input or output" | r#"columns="acceptor", "input" or "output""#;
    COLUMNS_ALONE:        "FormatOptions::columns"          | "--columns"            | "columns=";

    // Templates
    LANGUAGE:             "TemplateOptions::language"       | "--language"           | "language=";
    LANGUAGE_ENGLISH:     r#"TemplateOptions::language("en")"# | "--language en"        | r#"language="en""#;
    DEFINITIONS:          "TemplateOptions::definitions"    | "--definitions"        | "definitions=";
    DIGITS_ONLY:          "TemplateOptions::digits_only"    | "--digits-only"        | "digits_only=True";
    DOMAINS:              "TemplateOptions::domains"        | "--domains"            | "domains=";
    RULE:                 "TemplateOptions::rule"           | "--rule"               | "rule=";
    MAX_REPEAT:           "TemplateOptions::max_repeat"     | "--max-repeat N"       | "max_repeat";
    LIST:                 "TemplateOptions::list"           | "--list"               | "lists=";
    LIST_VALUES:          r#"TemplateOptions::list("NAME", ["A", "B"])"# | "--list NAME=A,B"      | r#"lists={"NAME": ["A", "B"]}"#;
    LIST_WILDCARDS:       r#"TemplateOptions::list("*", ["A", "B"])"# | "--list '*=A,B'"       | r#"lists={"*": ["A", "B"]}"#;
    LIST_EXAMPLE:         r#"TemplateOptions::list("area", ["kitchen", "porch"])"# | "--list area=kitchen,porch or --list name=@FILE" | r#"lists={"area": ["kitchen", "porch"]}"#;

    // Recognition
    MIN_CONFIDENCE:       "RecognitionOptions::min_confidence" | "--min-confidence"  | "min_confidence";
    MAX_FRAMES:           "RecognitionOptions::max_frames"  | "--max-frames"         | "max_frames";
    SPEECH_BEAM:          "RecognitionOptions::beam"        | "--beam"               | "beam";
    SPEECH_LM_WEIGHT:     "RecognitionOptions::lm_weight"   | "--lm-weight"          | "lm_weight";
    BLANK:                "Alphabet::blank"                 | "--blank"              | "blank=";

    // Searching and drawing
    LM:                   "Search::lm"                      | "--lm"                 | "lm=";
    LM_ENGLISH:           "NgramModel::english"             | "--lm english"         | r#"lm="english""#;
    LM_WEIGHT_SPHINX:     "Search::lm_weight(9.5)"          | "--lm-weight 9.5"      | "lm_weight=9.5";
    WORD_ORDER:           "Search::word_order"              | "--word-order"         | "word_order";
    FORMS:                "FormModel::inflect"              | "--forms"              | "forms=";
    START:                "Grammar::with_start"             | "--start"              | "start=";
    LM_WEIGHT:            "Search::lm_weight"               | "--lm-weight"          | "lm_weight";
    GRAMMAR_WEIGHT:       "Search::grammar_weight"          | "--grammar-weight"     | "grammar_weight";
    ORDER_WEIGHT:         "Search::order_weight"            | "--order-weight"       | "order_weight";
    MODEL:                "Search::model"                   | "--model"              | "model=";
    MODEL_WEIGHT:         "Search::model_weight"            | "--model-weight"       | "model_weight";
    MAX_MODEL_TOKENS:     "Search::max_model_tokens"        | "--max-model-tokens"   | "max_model_tokens";
    LENGTH_PENALTY:       "Search::length_penalty"          | "--length-penalty"     | "length_penalty";
    PROMPT:               "Search::prompt"                  | "--prompt"             | "prompt=";
    K:                    "Search::k"                       | "-k"                   | "k";
    BEAM:                 "Search::beam"                    | "--beam"               | "beam";
    ENGINE:               "Search::engine"                  | "--engine"             | "engine=";
    ENGINE_PAPER:         "Engine::Paper"                   | "--engine paper"       | r#"engine="paper""#;
    VIEW:                 "kind of Picture"                 | "--view"               | "view";

    // Training and compiling
    TRAIN_LM:             "NgramTrainer"                    | "riffle train lm"      | "wordriffle.train_lm";
    TRAIN_GRAMMAR:        "GrammarTrainer"                  | "riffle train grammar" | "wordriffle.train_grammar";
    TRAIN_ORDER:          "OrderTrainer"                    | "riffle train order"   | "wordriffle.train_order";
    TRAIN_FORMS:          "FormTrainer"                     | "riffle train forms"   | "wordriffle.train_forms";
    TRAIN_REALIZER:       "RealizerTrainer"                 | "riffle train realizer"| "wordriffle.train_realizer";
    COMPILE:              "NgramModel::write_compiled"      | "riffle compile"       | "wordriffle.compile";
    PARENTS:              "GrammarTrainer::parents"         | "--parents"            | "parents";
    MARKOV:               "GrammarTrainer::markov"          | "--markov"             | "markov";
    TRAIN_LM_MEMORY:      "NgramTrainer::memory"            | "--memory"             | "memory";
    TRAIN_GRAMMAR_MEMORY: "GrammarTrainer::memory"          | "--memory"             | "memory";
    TRAIN_FORMS_MEMORY:   "FormTrainer::memory"             | "--memory"             | "memory";
    TRAIN_ORDER_MEMORY:   "OrderTrainer::memory"            | "--memory"             | "memory";
}
