//! Finds the name that a misspelt one was meant to be.

/// Longer names are not compared: edit distance is quadratic.
pub const LONGEST_NAME: usize = 64;

/// The candidate closest to `name`, if any is close enough. Letter case costs nothing.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_NAME {
        return None;
    }
    let wanted = name.to_lowercase();
    let length = wanted.chars().count();
    let allowed = (length / 3).max(1).min(length.saturating_sub(1));
    candidates
        .into_iter()
        .filter(|candidate| *candidate != name && candidate.len().abs_diff(name.len()) <= 2 * allowed)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The word of a language's `vocabulary` that `word` is a slip of the fingers for.
///
/// This is stricter than [`nearest`]. In words this short, a first or last letter more or less usually has
/// a meaning of its own: `XOR` is no `OR`, and `JMPE` no `JMPZ`.
pub fn misspelt<'a>(word: &str, vocabulary: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const SHORTEST: usize = 4;
    if word.len() > LONGEST_NAME {
        return None;
    }
    let typed = word.to_lowercase();
    let is_slip = |known: &str| {
        let ends = |word: &str| (word.chars().next(), word.chars().next_back());
        let is_transposed = strsim::osa_distance(&typed, known) < strsim::levenshtein(&typed, known);
        let allowed = if typed.len() >= 2 * SHORTEST { 2 } else { 1 };
        strsim::osa_distance(&typed, known) <= allowed
            && (typed == known
                || is_transposed && typed.len() > 2
                || typed.len() >= SHORTEST && (ends(&typed) == ends(known) || known.starts_with(&typed)))
    };
    let near = vocabulary.into_iter().filter(|known| *known != word && known.len().abs_diff(word.len()) <= 2);
    let mut slips: Vec<_> = near
        .filter(|known| is_slip(&known.to_lowercase()))
        .map(|known| (strsim::osa_distance(&typed, &known.to_lowercase()), known))
        .collect();
    slips.sort_unstable();
    match slips[..] {
        [(best, _), (next, _), ..] if best == next => None,
        _ => slips.first().map(|&(_, known)| known),
    }
}
