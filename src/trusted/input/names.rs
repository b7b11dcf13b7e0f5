//! Matching a typed name against the known ones.

/// The known name that `typed` means: itself, or the only one that differs in letter case alone.
pub(crate) fn match_name<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let folded = fold(typed);
    let alike: Vec<_> = known.into_iter().filter(|name| fold(name) == folded).collect();
    match alike[..] {
        [only] => Some(only),
        _ => alike.into_iter().find(|name| *name == typed),
    }
}

/// Advice for an unknown name: the nearest known one, or else all of them if they are few.
pub(crate) fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const MOST_LISTED: usize = 100;
    let known: Vec<_> = known.into_iter().collect();
    let listed =
        || (1..=MOST_LISTED).contains(&known.len()).then(|| format!("known here: {}", known.join(", ")));
    near_name(typed, known.iter().copied()).or_else(listed)
}

/// Advice for an unknown name, if a known one is near it.
pub(crate) fn near_name<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LONGEST_COMPARED: usize = 100;
    let folded: String = fold(typed).chars().take(LONGEST_COMPARED).collect();
    let length = folded.chars().count();
    let distance = |name: &str| strsim::osa_distance(&folded, &fold(name));
    let nearest = known.into_iter().min_by_key(|name| distance(name))?;
    let looks_the_same = distance(nearest) == 0 && nearest.to_lowercase() != typed.to_lowercase();
    if looks_the_same {
        return Some(format!("did you mean `{nearest}`? It is written with another form of the letter"));
    }
    (distance(nearest) < length && distance(nearest) <= 1 + length / 4)
        .then(|| format!("did you mean `{nearest}`?"))
}

/// Whether two names differ only in the case and the order of their letters.
pub(crate) fn same_letters(a: &str, b: &str) -> bool {
    let [mut a, mut b] = [a, b].map(|name| fold(name).chars().collect::<Vec<_>>());
    a.sort_unstable();
    b.sort_unstable();
    a == b
}

/// In lower case. By way of the capitals, the two forms of `μ`, `φ`, `ε` and `θ` become one.
fn fold(name: &str) -> String {
    name.to_uppercase().to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letter_case_is_ignored_only_where_that_is_unambiguous() {
        assert_eq!(match_name("pH", ["ph", "va"]), Some("ph"));
        assert_eq!(match_name("T", ["t", "T"]), Some("T"));
        assert_eq!(match_name("Ab", ["ab", "AB"]), None);
        assert_eq!(match_name("\u{b5}", ["\u{3bc}"]), Some("\u{3bc}"));
    }

    #[test]
    fn a_near_name_is_suggested_and_a_far_one_is_not() {
        assert_eq!(suggestion("lamda", ["lambda", "mu"]).unwrap(), "did you mean `lambda`?");
        assert_eq!(suggestion("z", ["lambda", "m"]).unwrap(), "known here: lambda, m");
        assert!(suggestion("\u{b5}", ["m", "\u{3bc}"]).unwrap().contains("another form of the letter"));
    }
}
