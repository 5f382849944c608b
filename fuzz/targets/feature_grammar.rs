//! Feature grammars in NLTK's notation.
#![no_main]

use wordriffle_fuzz::models;

/// Makes any text a feature grammar, and gives it categories over the words that are searched.
const LEXICON: &str = "
Det -> 'the'
Det[NUM=sg] -> 'a'
A[+ATTR] -> 'old'
N[NUM=sg, AGR=[PER=3]] -> 'cat'
V[NUM=sg, +FIN, -OBJ] -> 'sleeps'";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(grammar) = (String::from_utf8_lossy(bytes) + LEXICON).parse() {
        models::grammar(&grammar);
    }
});
