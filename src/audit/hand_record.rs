//! The checks on a hand record in their order, and what it may then claim.

use std::collections::BTreeMap;

use super::check::{self, History};
use super::claims::{add_claims_on_cards_of_protocol_1, add_claims_on_cards_of_protocol_2, logged_hashes};
use super::held::{self, Anchor, Held, HeldSeed};
use super::own_seed::{self, Listed};
use super::timeline::{self, Moment, Outcome, ShownCard};
use super::verdict::Verdict;
use super::{Failure, FailureKind as Kind};
use crate::protocol::{AnyCardProof, HandRecord, Hash, PackName, Protocol};

pub(super) fn verify(record: &HandRecord, held: &Held, own: &HeldSeed) -> Result<Verdict, Failure> {
    let id = &record.receipt.id;
    let history = check::receipt(&record.receipt, held.log_key.as_ref())?;
    let mut anchors = held::anchors(held, own, history.commitment, history.terms.seed_commitment)?;
    let mut own_seed = own_seed::find(own.client_seed.as_deref(), logged_hashes(&history))?;
    let mut timeline = timeline::interleave(&history, record.play.as_ref())?;
    let cards = proved_cards(record, &history)?;
    timeline::add_cards(&mut timeline, &cards);

    // Every proof has the receipt's commitment, so they all list the same seeds.
    let first_proof = record.proofs.first();
    let client_seeds = first_proof.map(|proof| Stated::by(proof).client_seeds);
    if let Some(client_seeds) = client_seeds {
        // The log only quotes the seeds' hashes. It is the proofs that show which seeds shuffled the cards.
        own_seed = own_seed::find(own.client_seed.as_deref(), Listed::Seeds(client_seeds))?;
    }

    // Unsigned entries can quote any commitment, so without the key only a proof can be anchored.
    let signed = held.log_key.is_some();
    let anchors_a_proof = match first_proof {
        Some(AnyCardProof::V1(_)) => anchors.contains(&Anchor::Commitment),
        Some(AnyCardProof::V2(_)) => true,
        None => false,
    };
    if !signed && !anchors_a_proof {
        anchors.clear();
    }

    let pack = history.terms.pack.describe(history.terms.size.into());
    let mut verdict = Verdict::new("hand", id, history.secrecy.protocol(), pack, anchors, own_seed);
    verdict.outcome = Some(outcome(record, &history));
    verdict.timeline = timeline;
    verdict.cards = cards;
    verdict.client_seeds = client_seeds.unwrap_or_default().to_vec();
    add_claims_on_play(&mut verdict, record, signed);
    match first_proof {
        Some(AnyCardProof::V1(_)) => add_claims_on_cards_of_protocol_1(&mut verdict),
        Some(AnyCardProof::V2(proof)) => add_claims_on_cards_of_protocol_2(&mut verdict, &proof.pack, own, own_seed),
        None => verdict.leaves_unproved("anything about the cards: this record has no card proof"),
    }
    verdict.add_history(&history, &[]);
    Ok(verdict)
}

fn outcome(record: &HandRecord, history: &History) -> Outcome {
    if history.shoe.state().is_live() {
        Outcome::Open
    } else if record.play.is_none() {
        Outcome::Ended
    } else if history.final_play().is_some() {
        Outcome::Finished
    } else {
        Outcome::Void
    }
}

fn add_claims_on_play(verdict: &mut Verdict, record: &HandRecord, signed: bool) {
    verdict.leaves_unproved(
        "that the hand was played by the rules: the game's rules were not checked, so read the timeline and judge \
         whether each card left at the right moment",
    );
    if record.play.is_none() {
        return verdict.leaves_unproved("anything about the play: this record has no salt and no lines");
    }
    if !signed {
        return verdict
            .leaves_unproved("the timeline or the outcome: without the log key, anyone could have written them");
    }
    let has_line = |wanted: bool| {
        verdict.timeline.iter().any(|moment| matches!(moment, Moment::Line { covered, .. } if *covered == wanted))
    };
    let has_covered_line = has_line(true);
    let has_uncovered_line = has_line(false);
    let lacks_play = verdict.timeline.iter().any(|moment| matches!(moment, Moment::Entry(entry) if entry.lacks_play()));
    if has_covered_line {
        verdict.proves("the game server had fixed the lines above each entry with `play` when that entry was logged");
        verdict.leaves_unproved("that the lines are what happened: only those at the table can say so");
    }
    if has_uncovered_line {
        verdict.leaves_unproved("anything about the lines that no entry covers: anyone could have written them");
    }
    if lacks_play {
        verdict.leaves_unproved("which lines came before the entries that have no `play`");
    }
}

/// Checks each proof by itself and against the receipt, and gives each card once, by position.
fn proved_cards(record: &HandRecord, history: &History) -> Result<Vec<ShownCard>, Failure> {
    let mut is_provable = vec![true; history.shoe.dealt().into()];
    for draw in history.entries.iter().filter_map(|entry| entry.event.draw()) {
        for position in draw.positions() {
            is_provable[usize::from(position)] = !draw.burn;
        }
    }

    let mut labels = BTreeMap::new();
    for (number, proof) in record.proofs.iter().enumerate() {
        let name = format!("`proofs[{number}]`");
        let checked = match proof {
            AnyCardProof::V1(proof) => check::card_proof(proof),
            AnyCardProof::V2(proof) => check::card_proof_v2(proof),
        };
        checked.map_err(|failure| failure.kind.because(format!("{name}: {failure}")))?;

        let stated = Stated::by(proof);
        if let Some(member) = stated.differs_from(&record.receipt.id, history) {
            return Err(Kind::ReceiptMismatch.because(format!("{name} and the receipt disagree on `{member}`")));
        }
        for (position, label) in stated.cards {
            let problem = match is_provable.get(usize::from(position)) {
                Some(true) => {
                    labels.insert(position, label);
                    continue;
                }
                Some(false) => "which the receipt has burnt",
                None => "which the receipt has not dealt. A receipt that is older than the draw lacks it",
            };
            return Err(Kind::ReceiptMismatch.because(format!("{name} has position {position}, {problem}")));
        }
    }
    Ok(labels.into_iter().map(|(position, label)| ShownCard { position, card: label.to_owned() }).collect())
}

/// What a card proof of either protocol says.
struct Stated<'a> {
    id: &'a str,
    protocol: Protocol,
    /// A protocol 1 proof tells only the size.
    pack: Option<PackName>,
    size: usize,
    seed_commitment: Hash,
    commitment: Hash,
    client_seeds: &'a [String],
    cards: Vec<(u16, &'a str)>,
}

impl<'a> Stated<'a> {
    fn by(proof: &'a AnyCardProof) -> Self {
        match proof {
            AnyCardProof::V1(proof) => Self {
                id: &proof.id,
                protocol: Protocol::V1,
                pack: None,
                size: proof.size.into(),
                seed_commitment: proof.seed_commitment,
                commitment: proof.commitment,
                client_seeds: &proof.client_seeds,
                cards: proof.cards.iter().map(|card| (card.position, card.card.as_str())).collect(),
            },
            AnyCardProof::V2(proof) => Self {
                id: &proof.id,
                protocol: Protocol::V2,
                pack: Some(proof.pack.name()),
                size: proof.pack.size(),
                seed_commitment: proof.seed_commitment,
                commitment: proof.commitment,
                client_seeds: &proof.client_seeds,
                cards: proof.cards.iter().map(|card| (card.position, card.card.as_str())).collect(),
            },
        }
    }

    /// The first member on which the log says otherwise of the shoe `id`.
    fn differs_from(&self, id: &str, history: &History) -> Option<&'static str> {
        let terms = &history.terms;
        let agreed = [
            ("id", self.id == id),
            ("protocol", self.protocol == history.secrecy.protocol()),
            ("pack", self.pack.is_none_or(|pack| pack == terms.pack)),
            ("size", self.size == usize::from(terms.size)),
            ("seed_commitment", self.seed_commitment == terms.seed_commitment),
            ("commitment", Some(self.commitment) == history.commitment),
        ];
        agreed.into_iter().find(|&(_, same)| !same).map(|(member, _)| member)
    }
}
