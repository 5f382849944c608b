//! Reads the phrase rules, whose notation `data/rules.txt` describes.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A right side and its cost.
pub(super) type Alternative = (Vec<String>, f64);

#[derive(Default)]
pub(super) struct Rules {
    variables: Vec<(&'static str, Vec<&'static str>)>,
    pub(super) by_lhs: IndexMap<String, Vec<Alternative>, FxBuildHasher>,
}

impl Rules {
    pub(super) fn read() -> Self {
        let mut rules = Self::default();
        for entry in entries(include_str!("data/rules.txt")) {
            match &entry[..] {
                [variable, "=", values @ ..] => rules.variables.push((variable, values.to_vec())),
                [lhs, "->", alternatives @ ..] => {
                    for alternative in alternatives.split(|&token| token == "|") {
                        rules.add(lhs, alternative);
                    }
                }
                _ => panic!("{entry:?} is neither a variable nor a rule"),
            }
        }
        rules
    }

    fn add(&mut self, lhs: &str, alternative: &[&str]) {
        let cost = alternative
            .last()
            .and_then(|token| token.parse::<f64>().ok());
        let symbols = &alternative[..alternative.len() - usize::from(cost.is_some())];
        let mut spelled_out = vec![lhs.to_owned()];
        for symbol in symbols {
            let (name, optional) = symbol
                .strip_suffix('?')
                .map_or((*symbol, false), |name| (name, true));
            let longer: Vec<String> = spelled_out
                .iter()
                .map(|rule| format!("{rule} {name}"))
                .collect();
            if !optional {
                spelled_out.clear();
            }
            spelled_out.extend(longer);
        }
        for rule in spelled_out {
            for instance in self.instances(&rule) {
                let mut symbols = instance.split(' ').map(String::from);
                let alternatives = self
                    .by_lhs
                    .entry(symbols.next().unwrap_or_default())
                    .or_default();
                alternatives.push((symbols.collect(), cost.unwrap_or(0.0)));
            }
        }
    }

    /// The text with its variables replaced by their values, in every way.
    pub(super) fn instances(&self, text: &str) -> Vec<String> {
        let Some(at) = text.find('$') else {
            return vec![text.to_owned()];
        };
        let (variable, values) = (self.variables.iter())
            .find(|(variable, _)| text[at..].starts_with(variable))
            .expect("variables are declared before use");
        values
            .iter()
            .flat_map(|value| self.instances(&text.replace(variable, value)))
            .collect()
    }
}

/// The tokens of each entry of a data file. An indented line continues the entry before it.
pub(super) fn entries(text: &str) -> Vec<Vec<&str>> {
    let mut entries: Vec<Vec<&str>> = Vec::new();
    for line in text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        match entries.last_mut() {
            Some(entry) if line.starts_with(' ') => entry.extend(line.split_ascii_whitespace()),
            _ => entries.push(line.split_ascii_whitespace().collect()),
        }
    }
    entries
}
