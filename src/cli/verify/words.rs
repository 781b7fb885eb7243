//! A verdict or a failure as a person reads it.

use crate::audit::{Anchor, Failure, FailureKind, LoggedMoment, Moment, Outcome, ShownCard, ShownDraw, Verdict};
use crate::input::quoted;
use crate::protocol::Protocol;

/// Whether the evidence is neither shown to hold nor shown not to.
pub(super) fn is_no_verdict(failure: &Failure) -> bool {
    matches!(failure.kind, FailureKind::Unsupported | FailureKind::WrongLog)
}

pub(super) fn of_failure(failure: &Failure) -> String {
    let headline = if is_no_verdict(failure) {
        "NOT CHECKED"
    } else if failure.is_likely_a_mix_up() {
        "NO MATCH"
    } else {
        "FAILED"
    };
    format!("{headline}: {failure}")
}

pub(super) fn of_verdict(verdict: &Verdict) -> String {
    let headline = if verdict.anchors.is_empty() { "SELF-CONSISTENT ONLY" } else { "VERIFIED" };
    let document = verdict.document.replace('_', " ");
    let mut lines = vec![format!("{headline}: {document} of shoe {}", quoted(&verdict.id))];
    lines.push(format!("Pack: {}", verdict.pack));
    if let Some(outcome) = verdict.outcome {
        let caveat = if is_signed(verdict) { "" } else { " (by entries whose signature was not checked)" };
        lines.push(format!("Outcome: {}{caveat}", of_outcome(outcome)));
    }

    let mut add_section = |title: &str, items: Vec<String>| {
        if !items.is_empty() {
            lines.push(format!("{title}:"));
            lines.extend(items.iter().map(|item| format!("  - {item}")));
        }
    };
    add_section("Cards", verdict.cards.iter().map(of_card).collect());
    add_section("Client seeds", verdict.client_seeds.iter().map(|seed| quoted(seed)).collect());
    if verdict.timeline.is_empty() {
        add_section("History", verdict.history.clone());
    } else {
        add_section("Timeline", timeline(verdict));
    }
    add_section("Draws", verdict.draws.iter().filter(|draw| !draw.cards.is_empty()).map(of_draw).collect());
    add_section("Proved", verdict.proved.clone());
    add_section("Not proved", verdict.not_proved.clone());

    lines.extend(hint(verdict).map(|hint| format!("To prove more, pass {hint}.")));
    lines.join("\n")
}

fn is_signed(verdict: &Verdict) -> bool {
    verdict.anchors.contains(&Anchor::LogKey)
}

fn of_outcome(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Finished => "finished",
        Outcome::Void => "void, because the shoe expired or was closed with no `play`",
        Outcome::Open => "still open when this receipt was made",
        Outcome::Ended => "ended",
    }
}

fn of_card(shown: &ShownCard) -> String {
    format!("{} at position {}", quoted(&shown.card), shown.position)
}

fn of_draw(shown: &ShownDraw) -> String {
    let to = match &shown.draw.to {
        _ if shown.draw.burn => "burnt".to_owned(),
        Some(to) => format!("to {}", quoted(to)),
        None => "dealt".to_owned(),
    };
    let cards: Vec<_> = shown.cards.iter().map(|card| quoted(card)).collect();
    format!("from position {}, {to}: {}", shown.draw.position, cards.join(" "))
}

fn timeline(verdict: &Verdict) -> Vec<String> {
    // A record of a round's cards alone has no play to miss.
    let has_lines = verdict.timeline.iter().any(|moment| matches!(moment, Moment::Line { .. }));
    let expects_play = has_lines || matches!(verdict.outcome, Some(Outcome::Finished | Outcome::Void));
    let of_moment = |moment: &Moment| match moment {
        // `quoted` would cut a long line, and the part that it cut could be the one that matters.
        Moment::Line { line, covered: true } => format!("{line:?}"),
        Moment::Line { line, covered: false } => format!("[no entry covers this line] {line:?}"),
        Moment::Entry(entry) => {
            let mark = if expects_play && entry.lacks_play() { "[no play] " } else { "" };
            format!("{mark}{}{}", verdict.history[usize::from(entry.seq)], proved_cards(entry))
        }
    };
    verdict.timeline.iter().map(of_moment).collect()
}

/// The entry's cards in the order of its positions, with `?` for each that is not proved.
fn proved_cards(entry: &LoggedMoment) -> String {
    if entry.cards.is_empty() {
        return String::new();
    }
    let label_at = |&position: &u16| match entry.cards.iter().find(|card| card.position == position) {
        Some(shown) => quoted(&shown.card),
        None => "?".to_owned(),
    };
    let labels: Vec<_> = entry.positions.iter().map(label_at).collect();
    format!(": {}", labels.join(" "))
}

/// What else the checker could pass to prove more from the same file.
fn hint(verdict: &Verdict) -> Option<&'static str> {
    if verdict.document == "hand" && !is_signed(verdict) {
        return Some("--log-key");
    }
    let seeds = verdict.client_seeds.len();
    let could_show_choice = match verdict.protocol {
        Protocol::V1 => verdict.document == "reveal" && seeds == 1,
        Protocol::V2 => seeds > 0,
    };
    if !verdict.anchors.is_empty() {
        let both = "both --seed-commitment, as you held it before disclosing your seed, and --client-seed";
        return (could_show_choice && !verdict.order_not_chosen).then_some(both);
    }
    Some(match verdict.document {
        _ if could_show_choice => {
            "--commitment with the one you held before play, or both --seed-commitment and --client-seed"
        }
        "card_proof" => "--commitment with the one you held before play",
        "receipt" => "--log-key",
        _ => "--commitment with the one you held before play, or --log-key",
    })
}
