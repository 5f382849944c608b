//! Warns of options that are meant for another format than the input's.

use super::{Format, FormatOptions};
use crate::base::error::Warning;
use crate::base::message::message;
use crate::base::settings::{self, Setting};
use crate::models::language_model::LanguageModel;
use crate::sets::dependency::Unlocked;

/// The formats that an option is for, and how a warning calls them.
type Scope = (&'static [Format], &'static str);

const LATTICES: Scope = (&[Format::Slf, Format::Plf, Format::Att], "lattices");
const ATT: Scope = (&[Format::Att], "AT&T text");
const WITH_NAMES: Scope = (
    &[Format::Hassil, Format::Jsgf, Format::Rhasspy, Format::Ovos],
    "templates and JSGF grammars",
);
const WITH_LISTS: Scope = (
    &[Format::Hassil, Format::Rhasspy, Format::Ovos],
    "the templates of hassil, Rhasspy and OVOS",
);
const WITH_RANGES: Scope = (
    &[Format::Hassil, Format::Rhasspy],
    "the templates of hassil and Rhasspy",
);
const HASSIL: Scope = (&[Format::Hassil], "hassil templates");
const WITH_LINES: Scope = (
    &[Format::Idl, Format::Bag, Format::Text, Format::Plf],
    "expressions, plain words and PLF",
);

impl FormatOptions {
    /// Tells that a language model is opened with these options too. A reader then leaves it to
    /// [`unused_beside`](Self::unused_beside) to warn of those that an acceptor can use.
    #[doc(hidden)]
    #[must_use]
    pub fn with_language_model(mut self, has_one: bool) -> Self {
        self.has_language_model = has_one;
        self
    }

    /// A warning for each option that has no effect on an input in this format. `None` stands for
    /// candidates that have been read already.
    #[doc(hidden)]
    pub fn unused(&self, format: Option<Format>) -> Vec<Warning> {
        let (weighing, templates) = (&self.weighing, &self.templates);
        #[rustfmt::skip]
        let mut options = vec![
            (weighing.acoustic_scale.is_some(), settings::ACOUSTIC_SCALE, LATTICES),
            (weighing.lm_scale.is_some(), settings::LATTICE_LM_SCALE, LATTICES),
            (weighing.word_penalty.is_some(), settings::WORD_PENALTY, LATTICES),
            (weighing.posteriors, settings::POSTERIORS, (&[Format::Slf], "SLF")),
            (self.probabilities, settings::PROBABILITIES, (&[Format::Plf], "PLF")),
            (!matches!(self.unlocked, Unlocked::None), settings::UNLOCKED, (&[Format::Conllu], "dependency trees")),
            (!templates.lists.is_empty(), settings::LIST, WITH_LISTS),
            (!templates.definitions.is_empty(), settings::DEFINITIONS, HASSIL),
            (templates.domains, settings::DOMAINS, HASSIL),
            (templates.digits_only, settings::DIGITS_ONLY, WITH_RANGES),
            (!templates.selected.is_empty(), settings::RULE, WITH_NAMES),
            (templates.max_repeat.is_some(), settings::MAX_REPEAT, (&[Format::Jsgf], "JSGF")),
        ];
        // In recognition, these two also concern the utterances.
        if !self.for_recognition {
            options.push((templates.language.is_some(), settings::LANGUAGE, WITH_LISTS));
            options.push((
                self.keep_blank_lines,
                settings::KEEP_BLANK_LINES,
                WITH_LINES,
            ));
        }
        if !self.has_language_model {
            options.extend(self.label_options());
        }
        let mut warnings = warnings(options, format);
        if templates.domains && format == Some(Format::Hassil) && !self.for_recognition {
            warnings.push(Warning::new(message!(
                "{} has no effect: it is for recognition",
                settings::DOMAINS
            )));
        }
        warnings
    }

    /// The same for the options that [`with_language_model`](Self::with_language_model) set aside.
    #[doc(hidden)]
    pub fn unused_beside(&self, format: Option<Format>, model: &LanguageModel) -> Vec<Warning> {
        match model {
            LanguageModel::Ngram(_) => warnings(self.label_options(), format),
            LanguageModel::Acceptor(_) => Vec::new(),
        }
    }

    fn label_options(&self) -> [(bool, Setting, Scope); 3] {
        [
            (self.symbols.is_some(), settings::SYMBOLS, ATT),
            (self.columns.is_some(), settings::COLUMNS_ALONE, ATT),
            (
                !self.weighing.skipped_words.is_empty(),
                settings::SKIP_WORD,
                LATTICES,
            ),
        ]
    }
}

/// Each option comes with whether it was given.
fn warnings(
    options: impl IntoIterator<Item = (bool, Setting, Scope)>,
    format: Option<Format>,
) -> Vec<Warning> {
    let given = options.into_iter().filter(|option| option.0);
    let warnings = given.filter_map(|(_, setting, (formats, scope))| match format {
        Some(format) if formats.contains(&format) => None,
        Some(format) => Some(message!(
            "{} has no effect: it is for {scope}, and the input is read as {format}",
            setting
        )),
        None => Some(message!(
            "{} has no effect on an input that has been read already; give it to {}",
            setting,
            settings::OPEN_INPUT
        )),
    });
    warnings.map(Warning::new).collect()
}
