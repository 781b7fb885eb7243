//! Numbers as people read them.

/// 1234567 as "1,234,567".
pub(crate) fn grouped(number: u64) -> String {
    let mut text = number.to_string();
    let mut digits_before_comma = text.len();
    while digits_before_comma > 3 {
        digits_before_comma -= 3;
        text.insert(digits_before_comma, ',');
    }
    text
}

/// "1 shuffle", "2,000 shuffles". The noun must form its plural with an s.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    let ending = if number == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", grouped(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_grouped_in_threes_and_one_is_singular() {
        assert_eq!([0, 999, 1000, 1_234_567].map(grouped), ["0", "999", "1,000", "1,234,567"]);
        assert_eq!([0, 1, 2000].map(|number| counted(number, "shoe")), ["0 shoes", "1 shoe", "2,000 shoes"]);
    }
}
