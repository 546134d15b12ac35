//! Numbers as people like to read them.

use std::time::Duration;

/// Three significant digits, and all the whole ones.
fn rounded(value: f64) -> String {
    let decimals = [99.95, 9.995].into_iter().filter(|&limit| value < limit).count();
    format!("{value:.decimals$}")
}

pub fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ 0.9995.. => format!("{} s", rounded(seconds)),
        seconds @ 0.000_999_5.. => format!("{} ms", rounded(seconds * 1e3)),
        seconds => format!("{} µs", rounded(seconds * 1e6)),
    }
}

pub fn in_milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

pub fn factor(factor: f64) -> String {
    if factor < 0.01 { format!("{factor:.4}×") } else { format!("{}×", rounded(factor)) }
}

/// `number` with its thousands set apart.
pub fn count(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", count(thousands), number % 1000),
    }
}

/// `number` and a regular `noun` that agrees with it.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_carries_into_the_next_unit() {
        let shown = [1_234, 99_960, 999_600, 12_345_678, 1_500_000_000].map(Duration::from_nanos).map(time);
        assert_eq!(shown, ["1.23 µs", "100 µs", "1.00 ms", "12.3 ms", "1.50 s"]);
    }

    #[test]
    fn counts_are_grouped() {
        assert_eq!([0, 999, 1_000, 12_003_040].map(count), ["0", "999", "1,000", "12,003,040"]);
    }
}
