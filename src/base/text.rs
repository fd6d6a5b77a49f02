//! Numbers and lists as people read them.

/// A short form of `value`: about three significant digits, and every digit before the point.
pub fn number(value: f64) -> String {
    longer_number(value, 0)
}

/// [`number`] with up to `extra` more digits.
pub fn longer_number(value: f64, extra: usize) -> String {
    let size = value.abs();
    if value.is_infinite() {
        "∞".to_owned()
    } else if size != 0.0 && !(1e-4..1e12).contains(&size) {
        format!("{value:.*e}", 1 + extra)
    } else if size >= 1000.0 {
        decimals(value, 1 + extra)
    } else if size >= 1.0 || size == 0.0 {
        decimals(value, 2 + extra)
    } else {
        decimals(value, (2.0 - size.log10().floor()) as usize + extra)
    }
}

/// `value` to at most `places` decimals, without trailing zeros.
pub fn decimals(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.to_owned()
}

/// [`decimals`], unless they would keep too little of a small `value`. Rounding noise still reads as 0.
pub fn measured(value: f64, places: usize) -> String {
    if (1e-15..1e-3).contains(&value.abs()) { number(value) } else { decimals(value, places) }
}

/// "1 event" or "1,200 events".
pub fn count(n: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(n), if n == 1 { "" } else { "s" })
}

/// `n` with a comma between thousands.
pub fn grouped(n: u64) -> String {
    if n < 1000 { n.to_string() } else { format!("{},{:03}", grouped(n / 1000), n % 1000) }
}

/// "a, b and c". Past `most` items the rest are counted.
pub fn list<T: ToString>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        rest => shown.push(format!("{} more", grouped(rest as u64))),
    }
    match shown.pop() {
        Some(last) if !shown.is_empty() => format!("{} and {last}", shown.join(", ")),
        last => last.unwrap_or_default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        let shown = [0.0, 5.0, 2.5, 1.23456, 0.012345, 400000.0, 1e-9, f64::INFINITY].map(number);
        assert_eq!(shown, ["0", "5", "2.5", "1.23", "0.0123", "400000", "1.0e-9", "∞"]);
    }

    #[test]
    fn a_small_measure_is_not_shown_as_zero() {
        let shown = [0.0, 5e-7, 2.5e-4, 0.123_456, 2e-16].map(|value| measured(value, 4));
        assert_eq!(shown, ["0", "5.0e-7", "0.00025", "0.1235", "0"]);
    }

    #[test]
    fn lists_read_as_prose() {
        assert_eq!(list([4], 3), "4");
        assert_eq!(list([4, 6, 8], 3), "4, 6 and 8");
        assert_eq!(list(0..2002, 2), "0, 1 and 2,000 more");
    }
}
