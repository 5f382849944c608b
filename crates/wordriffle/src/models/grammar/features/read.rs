//! Reads one category in NLTK's notation, such as `VP[AGR=[NUM=?n], +FIN]/NP`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::structure::{Arc, Atom, Feature, Pattern, Spellings, Structure, Value};
use crate::base::words::{is_space, normalize};
use crate::models::grammar::notation::{after_arrow, quoted, quoted_word};

/// How many brackets and slashes may nest in a written category. NLTK allows as many.
const MOST_LEVELS: usize = 100;

/// What is wrong with a category.
pub(in crate::models::grammar) struct Fault {
    /// How many characters precede the fault.
    pub(in crate::models::grammar) offset: usize,
    pub(in crate::models::grammar) cause: String,
    pub(in crate::models::grammar) cure: &'static str,
}

type Result<T> = std::result::Result<T, Fault>;

/// The category that `text` begins with, and what follows it.
pub(in crate::models::grammar) fn category<'a>(
    text: &'a str,
    spellings: &mut Spellings,
) -> Result<(Pattern, &'a str)> {
    let mut reader = Reader {
        text,
        rest: text,
        spellings,
        structure: Structure::default(),
        variables: FxHashMap::default(),
        tags: FxHashMap::default(),
        omitted: Vec::new(),
        within: Feature::NAME,
        level: 0,
    };
    reader.complex()?;
    let Some(Value::Atom(name)) = reader.structure.get(Value::ROOT, Feature::NAME) else {
        return Err(reader.fault_at(
            text,
            "this category has no fixed name",
            "begin it with one, as in NP[NUM=?n]; a variable can be a name only inside a category",
        ));
    };
    let variables = reader.structure.add_variable();
    let arcs = std::mem::take(&mut reader.variables).into_iter().collect();
    reader.set_arcs(variables, arcs);
    let pattern = Pattern {
        structure: reader.structure,
        name,
        variables: Value::Node(variables),
        omitted: reader.omitted,
    };
    Ok((pattern, reader.rest))
}

/// The one spelling of a string as an atom: bare if it reads back so, and otherwise in quotes.
fn spelling(string: &str) -> String {
    let is_bare = string.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && string.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !matches!(string, "True" | "False" | "None");
    if is_bare {
        string.to_owned()
    } else {
        quoted(string)
    }
}

/// Whether an atom holds a logical formula.
fn is_formula(spelling: &str) -> bool {
    spelling.starts_with(['<', '(', '{']) && spelling.contains('<')
}

struct Reader<'a, 's> {
    text: &'a str,
    rest: &'a str,
    spellings: &'s mut Spellings,
    structure: Structure,
    variables: FxHashMap<Feature, Value>,
    /// The nodes that `(1)` and its like have marked.
    tags: FxHashMap<&'a str, Value>,
    omitted: Vec<(Feature, Box<str>)>,
    /// The innermost feature whose value is being read, not counting the places of a list.
    within: Feature,
    level: usize,
}

impl<'a> Reader<'a, '_> {
    fn fault_at(&self, rest: &str, cause: impl Into<String>, cure: &'static str) -> Fault {
        Fault {
            offset: self.text[..self.text.len() - rest.len()].chars().count(),
            cause: cause.into(),
            cure,
        }
    }

    fn skip_space(&mut self) {
        self.rest = self.rest.trim_start_matches(is_space);
    }

    /// Reads `sign` if it comes next, after any space.
    fn take(&mut self, sign: &str) -> bool {
        let rest = self.rest.trim_start_matches(is_space).strip_prefix(sign);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    /// Reads up to a space, an arrow or one of the `stops`.
    fn take_until(&mut self, stops: &str) -> &'a str {
        let text = self.rest;
        let ends = |&(at, c): &(usize, char)| {
            is_space(c) || stops.contains(c) || after_arrow(&text[at..]).is_some()
        };
        let end = text.char_indices().find(ends).map_or(text.len(), |it| it.0);
        self.rest = &text[end..];
        &text[..end]
    }

    fn take_name(&mut self) -> &'a str {
        self.take_until("[]/|\"\\,=(){}<>")
    }

    /// Reads the `(1)` that marks a value or refers to it.
    fn take_tag(&mut self) -> Option<&'a str> {
        let inner = self.rest.trim_start_matches(is_space).strip_prefix('(')?;
        let after = inner.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &inner[..inner.len() - after.len()];
        self.rest = after.strip_prefix(')').filter(|_| !digits.is_empty())?;
        Some(digits)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.level > MOST_LEVELS {
            let cause = format!("this category nests deeper than {MOST_LEVELS} levels");
            return Err(self.fault_at(self.rest, cause, "flatten it"));
        }
        self.level += 1;
        let outcome = read(self);
        self.level -= 1;
        outcome
    }

    fn set_arcs(&mut self, node: u32, mut arcs: Vec<Arc>) {
        arcs.sort_unstable_by_key(|arc| arc.0);
        let first = self.structure.arcs.len();
        self.structure.arcs.extend(arcs);
        self.structure.close(node, first);
    }

    /// Reads a structure: a tag, a name, brackets and a slash, each if it is there.
    fn complex(&mut self) -> Result<Value> {
        let (node, start) = (self.structure.add_variable(), self.rest);
        if let Some(tag) = self.take_tag()
            && self.tags.insert(tag, Value::Node(node)).is_some()
        {
            let cause = format!("({tag}) marks two values");
            return Err(self.fault_at(start, cause, "refer to the first, as in AGR->(1)"));
        }
        self.skip_space();
        let mut arcs = Vec::new();
        match self.take_name() {
            "" if self.rest.starts_with('[') => {}
            "" => {
                let cure = "write one as NP[NUM=sg], and a slash category as S/NP, with no spaces";
                return Err(self.fault_at(self.rest, "a category is missing here", cure));
            }
            name if name.starts_with('?') => arcs.push((Feature::NAME, self.variable(name))),
            name => arcs.push((Feature::NAME, self.atom(&spelling(&normalize(name))))),
        }
        if self.rest.starts_with('[') {
            self.nested(|reader| reader.brackets(&mut arcs))?;
        }
        if !arcs.iter().any(|arc| arc.0 == Feature::SLASH) && self.take("/") {
            arcs.push((Feature::SLASH, self.nested(Self::complex)?));
        }
        self.set_arcs(node, arcs);
        Ok(Value::Node(node))
    }

    /// Reads features in brackets, or the elements of a list.
    fn brackets(&mut self, arcs: &mut Vec<Arc>) -> Result<()> {
        let opening = self.rest;
        self.take("[");
        let is_list = arcs.is_empty() && !self.sees_feature();
        let mut seen = FxHashSet::from_iter(arcs.iter().map(|arc| arc.0));
        while !self.take("]") {
            self.skip_space();
            let start = self.rest;
            if start.is_empty() || after_arrow(start).is_some() && !is_list {
                return Err(self.fault_at(opening, "this [ is never closed", "add the ]"));
            }
            let (feature, value) = if is_list {
                let feature = self.spellings.feature(&seen.len().to_string());
                (feature, self.value_of(feature)?)
            } else {
                self.feature()?
            };
            if !seen.insert(feature) {
                let name = self.spellings.of_feature(feature);
                let cause = format!("the feature {name} is given twice");
                return Err(self.fault_at(start, cause, "keep one"));
            }
            arcs.extend(value.map(|value| (feature, value)));
            self.skip_space();
            let is_last = self.rest.starts_with(']') || after_arrow(self.rest).is_some();
            if !self.take(",") && !is_last && !self.rest.is_empty() {
                return Err(self.fault_at(
                    self.rest,
                    "a comma or a ] is missing here",
                    "put commas between features, and quotes around a value with odd characters",
                ));
            }
        }
        if is_list {
            arcs.push((Feature::LENGTH, self.atom(&seen.len().to_string())));
        }
        Ok(())
    }

    fn take_feature_name(&mut self) -> &'a str {
        self.take_until("[]()<>\"',=\\")
    }

    /// Whether a feature or the closing bracket comes next.
    fn sees_feature(&mut self) -> bool {
        self.skip_space();
        let start = self.rest;
        let name = self.take_feature_name();
        let is_feature = match name {
            "" => self.take("]"),
            _ if name.starts_with(['+', '-']) && name.parse::<i128>().is_err() => true,
            _ => self.take("=") || self.take("->"),
        };
        self.rest = start;
        is_feature
    }

    /// Reads `+FIN`, `NUM=sg` or `AGR->(1)`. The value is `None` if the feature is left out.
    fn feature(&mut self) -> Result<(Feature, Option<Value>)> {
        const FORMS: &str = "write NUM=sg, NUM=?n, +FIN or -FIN; a weight is a number, as in [0.5]";
        let start = self.rest;
        let signs = [
            ("+", Atom::TRUE),
            ("-", Atom::FALSE),
            ("−", Atom::FALSE),
            ("–", Atom::FALSE),
        ];
        let truth = signs.into_iter().find(|(sign, _)| self.take(sign));
        let name = self.take_feature_name();
        if name.is_empty() {
            return Err(self.fault_at(self.rest, "a feature is missing here", FORMS));
        }
        if name.starts_with('*') && name.ends_with('*') && !matches!(name, "*type*" | "*slash*") {
            let cause = format!("{name} is not a special feature");
            return Err(self.fault_at(start, cause, "the only ones are *type* and *slash*"));
        }
        if name.starts_with('?') {
            let cause = format!("the variable {name} stands in the place of a feature");
            return Err(self.fault_at(start, cause, FORMS));
        }
        let feature = self.spellings.feature(&normalize(name));
        let outer = std::mem::replace(&mut self.within, feature);
        let value = match truth {
            Some((_, Atom::FALSE)) if feature == Feature::SLASH => None,
            Some((_, truth)) => Some(Value::Atom(truth)),
            None if self.take("=") => match feature {
                Feature::SLASH => Some(self.complex()?),
                _ => self.value_of(feature)?,
            },
            None if self.rest.trim_start_matches(is_space).starts_with("->") => {
                self.value_of(feature)?
            }
            None => {
                let cause = format!("the feature {name:.40} has no value");
                return Err(self.fault_at(start, cause, FORMS));
            }
        };
        self.within = outer;
        Ok((feature, value))
    }

    /// Reads a value, and notes the feature if that is semantic.
    fn value_of(&mut self, feature: Feature) -> Result<Option<Value>> {
        self.skip_space();
        let start = self.rest;
        let value = self.value()?;
        match value {
            None => {
                let written = start[..start.len() - self.rest.len()].replace(is_space, "");
                self.omitted.push((feature, written.into()));
                self.spellings.semantic.insert(self.within);
            }
            Some(Value::Atom(atom)) if is_formula(self.spellings.of_atom(atom)) => {
                self.spellings.semantic.insert(self.within);
            }
            _ => {}
        }
        Ok(value)
    }

    /// Returns `None` for a value that would have to be computed from variables.
    fn value(&mut self) -> Result<Option<Value>> {
        self.skip_space();
        let start = self.rest;
        if self.take("->") {
            let tagged = self.take_tag().and_then(|tag| self.tags.get(tag).copied());
            let cure = "mark an earlier value of the same category, as in X[A=(1)[], B->(1)]";
            let fault = || self.fault_at(start, "this -> refers to no value", cure);
            return tagged.map(Some).ok_or_else(fault);
        }
        if let Some(string) = self.string()? {
            return Ok(Some(self.atom(&spelling(&normalize(&string)))));
        }
        self.take_tag();
        self.skip_space();
        self.take_name();
        let is_complex = self.rest.starts_with('[');
        self.rest = start;
        if is_complex {
            return self.complex().map(Some);
        }
        if self.take("<") {
            return self.formula(start);
        }
        for (opener, closer) in [("(", ")"), ("{", "}")] {
            if self.take(opener) {
                return self.nested(|reader| reader.collection(start, opener, closer));
            }
        }
        Ok(Some(match self.take_until("[]/|\"\\,=(){}<>+;") {
            "" => {
                let cure = "write one as in NUM=sg, PER=3, NUM=?n or AGR=[NUM=sg]";
                return Err(self.fault_at(start, "a value is missing here", cure));
            }
            name if name.starts_with('?') => self.variable(name),
            constant @ ("True" | "False" | "None") => self.atom(constant),
            bare => match bare.parse::<i128>() {
                Ok(number) => self.atom(&number.to_string()),
                Err(_) => self.atom(&spelling(&normalize(bare))),
            },
        }))
    }

    /// Reads a string if one comes next. Python's prefixes `u` and `r` are allowed.
    fn string(&mut self) -> Result<Option<String>> {
        let unicode = self.rest.strip_prefix(['u', 'U']).unwrap_or(self.rest);
        let raw = (unicode.strip_prefix(['r', 'R'])).filter(|rest| rest.starts_with(['\'', '"']));
        let read = match raw {
            Some(raw) => Some(raw[1..].split_once(&raw[..1]).map(|it| (it.0.into(), it.1))),
            None => quoted_word(unicode),
        };
        match read {
            None => Ok(None),
            Some(None) => {
                let cause = "this quote is never closed";
                Err(self.fault_at(self.rest, cause, "close it on the same line"))
            }
            Some(Some((string, rest))) => {
                self.rest = rest;
                Ok(Some(string))
            }
        }
    }

    /// Reads a formula from after its `<`. One without variables is an atom.
    fn formula(&mut self, start: &str) -> Result<Option<Value>> {
        let text = self.rest;
        let mut closers = text.match_indices('>').map(|(at, _)| at);
        let Some(end) = closers.find(|&at| !text[..at].ends_with('-')) else {
            return Err(self.fault_at(start, "this < is never closed", "end the formula with >"));
        };
        self.rest = &text[end + 1..];
        let tokens: Vec<&str> = text[..end].split_whitespace().collect();
        Ok((!text[..end].contains('?')).then(|| self.atom(&format!("<{}>", tokens.join(" ")))))
    }

    /// Reads a tuple or a set from after its opener. One that holds only atoms is an atom.
    fn collection(&mut self, start: &str, opener: &str, closer: &str) -> Result<Option<Value>> {
        let (mut atoms, mut is_constant) = (Vec::new(), true);
        self.take("/");
        while !self.take(closer) {
            match self.value()? {
                Some(Value::Atom(atom)) => atoms.push(self.spellings.of_atom(atom).to_owned()),
                _ => is_constant = false,
            }
            if self.take("+") {
                is_constant = false;
            } else if !self.take(",") && !self.rest.trim_start_matches(is_space).starts_with(closer)
            {
                let cause = format!("this {opener} is never closed");
                return Err(self.fault_at(
                    start,
                    cause,
                    "put , or + between its parts, and close it",
                ));
            }
        }
        if opener == "{" {
            atoms.sort();
            atoms.dedup();
        }
        Ok(is_constant.then(|| self.atom(&format!("{opener}{}{closer}", atoms.join(",")))))
    }

    fn atom(&mut self, spelling: &str) -> Value {
        Value::Atom(self.spellings.atom(spelling))
    }

    fn variable(&mut self, name: &str) -> Value {
        let variable = self.spellings.variable(&normalize(name));
        let fresh = || Value::Node(self.structure.add_variable());
        *self.variables.entry(variable).or_insert_with(fresh)
    }
}
