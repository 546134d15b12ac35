//! Prints a float with as many digits as a single has.

const DIGITS: usize = 7;
/// The powers of ten that are written without an exponent.
const PLAIN_POWERS: std::ops::Range<i32> = -4..DIGITS as i32;

/// `x` rounded with ties away from zero, and without trailing zeros.
pub(super) fn seven_digits(x: f64) -> String {
    let sign = if x < 0.0 { "-" } else { "" };
    if x.is_nan() {
        return "NaN".to_owned();
    } else if x.is_infinite() {
        return format!("{sign}Infinity");
    } else if x == 0.0 {
        return "0".to_owned();
    }
    let (digits, power) = rounded(x.abs());
    let before_point = if PLAIN_POWERS.contains(&power) { power + 1 } else { 1 };
    let padded = "0".repeat((1 - before_point).max(0) as usize) + &digits;
    let (whole, fraction) = padded.split_at(before_point.max(1) as usize);
    let fraction = fraction.trim_end_matches('0');
    let point = if fraction.is_empty() { "" } else { "." };
    let exponent = if PLAIN_POWERS.contains(&power) { String::new() } else { format!("E{power:+03}") };
    format!("{sign}{whole}{point}{fraction}{exponent}")
}

/// The digits of the positive `x`, and the power of ten of the first.
fn rounded(x: f64) -> (String, i32) {
    // Far more digits than a float has, so that this first rounding cannot make a tie.
    let exact = format!("{x:.40e}");
    let (mantissa, power) = exact.split_once('e').expect("it has an exponent");
    let leading = mantissa.bytes().filter(u8::is_ascii_digit).take(DIGITS + 1);
    let leading = leading.fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0'));
    let mut digits = ((leading + 5) / 10).to_string();
    let power = power.parse::<i32>().expect("the exponent is a number") + i32::from(digits.len() > DIGITS);
    digits.truncate(DIGITS);
    (digits, power)
}

#[cfg(test)]
mod tests {
    #[test]
    fn rounds_before_it_chooses_the_form() {
        for (x, text) in [
            (1234568.5, "1234569"),
            (9999999.5, "1E+07"),
            (-0.000099999999, "-0.0001"),
            (0.00001234568, "1.234568E-05"),
            (0.0123, "0.0123"),
            (1200.0, "1200"),
            (-0.0, "0"),
            (1e100, "1E+100"),
        ] {
            assert_eq!(super::seven_digits(x), text);
        }
    }
}
