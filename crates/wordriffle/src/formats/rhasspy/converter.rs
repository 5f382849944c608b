//! The converters that Rhasspy has built in, as in `{level!float}`.

use serde_json::{Number, Value};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Converter {
    Int,
    Float,
    Bool,
    Lower,
    Upper,
}

impl Converter {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "int" => Self::Int,
            "float" => Self::Float,
            "bool" => Self::Bool,
            "lower" => Self::Lower,
            "upper" => Self::Upper,
            _ => return None,
        })
    }

    /// A token that cannot be converted stays as it is.
    pub(super) fn apply(self, token: Value) -> Value {
        let text = text_of(&token);
        let converted = match self {
            Self::Int => text.parse::<i64>().ok().map(Value::from),
            Self::Float => (text.parse().ok().and_then(Number::from_f64)).map(Value::from),
            Self::Bool => {
                Some((token.as_f64() != Some(0.0) && !text.eq_ignore_ascii_case("false")).into())
            }
            Self::Lower => Some(text.to_lowercase().into()),
            Self::Upper => Some(text.to_uppercase().into()),
        };
        converted.unwrap_or(token)
    }
}

fn text_of(token: &Value) -> String {
    token
        .as_str()
        .map_or_else(|| token.to_string(), str::to_owned)
}

/// The value of a slot. Only a lone token keeps its type.
pub(super) fn joined(tokens: &[Value]) -> Value {
    match tokens {
        [only] => only.clone(),
        _ => Vec::from_iter(tokens.iter().map(text_of)).join(" ").into(),
    }
}
