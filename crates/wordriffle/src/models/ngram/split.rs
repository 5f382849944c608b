//! Splits text into words, eight bytes at a time.

/// The words between spaces, tabs and line ends. As in KenLM's reading of ARPA, any other white
/// space is part of a word.
#[derive(Clone)]
pub(super) struct Words<'a>(pub(super) &'a [u8]);

#[inline]
pub(super) fn separates(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline(always)]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = &self.0[self.0.iter().position(|&byte| !separates(byte))?..];
        let length = word_length(rest);
        self.0 = rest.get(length + 1..).unwrap_or(&[]);
        Some(&rest[..length])
    }
}

#[inline(always)]
fn word_length(text: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let mut length = 0;
    while let Some(&chunk) = text[length..].first_chunk() {
        let chunk = u64::from_le_bytes(chunk);
        // The lowest bit that is set marks the first byte up to a space.
        let marks = chunk.wrapping_sub(ONES * 0x21) & !chunk & (ONES * 0x80);
        length += marks.trailing_zeros() as usize / 8;
        if marks != 0 {
            if separates(text[length]) {
                return length;
            }
            length += 1;
        }
    }
    length
        + text[length..]
            .iter()
            .take_while(|&&byte| !separates(byte))
            .count()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn equals_a_plain_split(text in "([a-c!é\u{a0}\x00\x0c]{0,20}[ \t\r\n]{0,2}){0,6}") {
            let plain = text.split([' ', '\t', '\r', '\n']).filter(|word| !word.is_empty());
            prop_assert!(Words(text.as_bytes()).eq(plain.map(str::as_bytes)));
        }
    }
}
