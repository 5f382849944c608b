//! Numbers with units, as option values.

use std::time::Duration;

/// Splits `1.5G` into 1.5 and `g`.
fn number_and_unit(text: &str) -> Option<(f64, String)> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let value: f64 = number.trim().replace('_', "").parse().ok()?;
    (value.is_finite() && value > 0.0).then(|| (value, text.trim()[number.len()..].to_lowercase()))
}

fn scaled(value: f64, prefix: &str, base: f64) -> Option<u64> {
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|&known| known == prefix)?;
    Some((value * base.powi(power as i32)) as u64).filter(|&whole| whole > 0)
}

/// Such as `5000`, `20M` or `1e9`.
pub fn count(text: &str) -> Result<u64, &'static str> {
    number_and_unit(text)
        .and_then(|(value, unit)| scaled(value, &unit, 1000.0))
        .ok_or("write a positive number, such as 5000, 20M or 1e9")
}

/// Such as `512M` or `1.5GiB`, in powers of 1,024.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    number_and_unit(text)
        .and_then(|(value, unit)| {
            let prefix = unit
                .strip_suffix("ib")
                .or(unit.strip_suffix('b'))
                .unwrap_or(&unit);
            // Whoever writes 512 means some unit, but not bytes.
            scaled(value, prefix, 1024.0).filter(|_| !unit.is_empty() || value >= 65536.0)
        })
        .ok_or("write a size with its unit, such as 512M or 4G")
}

/// Such as `10`, `0.5`, `200ms` or `2m`.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    number_and_unit(text)
        .and_then(|(value, unit)| {
            let scale = match unit.as_str() {
                "ms" => 0.001,
                "" | "s" => 1.0,
                "m" | "min" => 60.0,
                "h" => 3600.0,
                _ => return None,
            };
            Some(Duration::try_from_secs_f64(value * scale).unwrap_or(Duration::MAX))
        })
        .ok_or("write a positive number of seconds, such as 10 or 0.5")
}

/// A count for this machine's memory; more than fits is as good as no limit.
pub fn size(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read_and_nonsense_is_refused() {
        assert_eq!(
            ["5_000", "20M", "1e9"].map(count),
            [5000, 20_000_000, 1_000_000_000].map(Ok)
        );
        assert_eq!(
            ["512M", "1.5 GiB", "2gb", "80B"].map(bytes),
            [512 << 20, 3 << 29, 2 << 30, 80].map(Ok)
        );
        assert_eq!(
            ["0.5", "200ms", "2m"].map(seconds),
            [500, 200, 120_000].map(|ms| Ok(Duration::from_millis(ms)))
        );
        for text in ["", "0", "-1", "nan", "inf", "G", "4x", "1,5"] {
            assert!(
                count(text).is_err() && bytes(text).is_err() && seconds(text).is_err(),
                "{text}"
            );
        }
        assert!(bytes("512").is_err());
    }
}
