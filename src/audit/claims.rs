//! The checks on a reveal, a card proof and a receipt in their order, and what each may then claim.

use super::check::{self, History};
use super::held::{self, Anchor, Held, HeldSeed};
use super::own_seed::{self, Listed, OwnSeed};
use super::timeline::ShownCard;
use super::verdict::Verdict;
use super::{Failure, FailureKind as Kind};
use crate::protocol::{CardProof, Deck, Pack, Protocol, Receipt, Reveal, v2};

pub(super) fn of_reveal(reveal: &Reveal, held: &Held, own: &HeldSeed) -> Result<Verdict, Failure> {
    check::reveal(reveal)?;
    let dealt = reveal.dealt.as_ref();
    let protocol = reveal.protocol();
    let signed = held.log_key.is_some();
    let anchors = held::anchors(held, own, dealt.map(|dealt| dealt.commitment), reveal.seed_commitment)?;
    let history = history_of_reveal(reveal, held)?;
    let listed = match (dealt, protocol) {
        (Some(dealt), _) => Listed::Seeds(&dealt.client_seeds),
        (None, Protocol::V2) => Listed::Hashes(reveal.client_seed_hashes()),
        (None, Protocol::V1) => history.as_ref().map_or(Listed::Nothing, logged_hashes),
    };
    let own_seed = own_seed::find(own.client_seed.as_deref(), listed)?;

    let mut verdict = Verdict::new("reveal", &reveal.id, protocol, reveal.pack.to_string(), anchors, own_seed);
    match dealt {
        Some(dealt) => {
            verdict.proves("the cards are the whole pack, in the order its seeds give");
            verdict.client_seeds.clone_from(&dealt.client_seeds);
            let hashes_logged = history.as_ref().is_some_and(|history| !history.terms.client_seed_hashes.is_empty());
            let list_is_bound =
                protocol == Protocol::V2 || add_claims_on_unbound_seeds(&mut verdict, signed, hashes_logged);
            add_claims_on_choice(&mut verdict, own, own_seed, list_is_bound);
            verdict.leaves_unproved(
                "that the game gave you the cards at your positions: compare them with the hand you saw",
            );
        }
        None if history.as_ref().is_some_and(History::was_restored) => {
            verdict.leaves_unproved(
                "that the shoe was never dealt: it was unshuffled in a backup, and may have been played since",
            );
        }
        None if signed => verdict.proves("the shoe ended before it was shuffled: it was never dealt"),
        None => verdict.leaves_unproved(
            "that the shoe was never dealt, as the file says: anyone with the seed can drop the cards",
        ),
    }
    add_claims_on_pack(&mut verdict, &reveal.pack);
    if let Some(history) = history {
        verdict.add_history(&history, dealt.map_or(&[], |dealt| &dealt.cards));
    }
    Ok(verdict)
}

/// The history in a reveal's receipt, if it has one, checked against the reveal.
fn history_of_reveal(reveal: &Reveal, held: &Held) -> Result<Option<History>, Failure> {
    let Some(receipt) = &reveal.receipt else {
        // Passing without a receipt would let a forger drop it and still get exit 0.
        if held.log_key.is_some() {
            return Err(
                Kind::NoReceipt.because("a log key was given, but this reveal has no `receipt` to check with it")
            );
        }
        return Ok(None);
    };
    let history = check::receipt(receipt, held.log_key.as_ref())?;
    check::agreement(reveal, &receipt.id, &history)?;
    Ok(Some(history))
}

pub(super) fn of_card_proof(proof: &CardProof, held: &Held, own: &HeldSeed) -> Result<Verdict, Failure> {
    check::card_proof(proof)?;
    let anchors = held::anchors(held, own, Some(proof.commitment), proof.seed_commitment)?;
    if anchors == [Anchor::SeedCommitment] {
        let problem =
            "you gave the seed commitment, under which anyone can forge this card proof; it needs the `commitment`";
        return Err(Kind::HeldCommitment.because(problem));
    }
    require_more_than_a_log_key(held, &anchors)?;
    let own_seed = own_seed::find(own.client_seed.as_deref(), Listed::Seeds(&proof.client_seeds))?;

    let pack = format!("{} cards, not shown", proof.size);
    let mut verdict = Verdict::new("card_proof", &proof.id, Protocol::V1, pack, anchors, own_seed);
    verdict.client_seeds.clone_from(&proof.client_seeds);
    verdict.cards = proof.cards.iter().map(|c| ShownCard { position: c.position, card: c.card.clone() }).collect();
    add_claims_on_cards_of_protocol_1(&mut verdict);
    note_unused_log_key(&mut verdict, held);
    Ok(verdict)
}

pub(super) fn of_card_proof_v2(proof: &v2::CardProof, held: &Held, own: &HeldSeed) -> Result<Verdict, Failure> {
    check::card_proof_v2(proof)?;
    let anchors = held::anchors(held, own, Some(proof.commitment), proof.seed_commitment)?;
    require_more_than_a_log_key(held, &anchors)?;
    let own_seed = own_seed::find(own.client_seed.as_deref(), Listed::Seeds(&proof.client_seeds))?;

    let mut verdict = Verdict::new("card_proof", &proof.id, Protocol::V2, proof.pack.to_string(), anchors, own_seed);
    verdict.client_seeds.clone_from(&proof.client_seeds);
    verdict.cards = proof.cards.iter().map(|c| ShownCard { position: c.position, card: c.card.clone() }).collect();
    add_claims_on_cards_of_protocol_2(&mut verdict, &proof.pack, own, own_seed);
    note_unused_log_key(&mut verdict, held);
    Ok(verdict)
}

pub(super) fn of_receipt(receipt: &Receipt, held: &Held, own: &HeldSeed) -> Result<Verdict, Failure> {
    let history = check::receipt(receipt, held.log_key.as_ref())?;
    let signed = held.log_key.is_some();
    let mut anchors = held::anchors(held, own, history.commitment, history.terms.seed_commitment)?;
    // Unsigned entries can quote any commitment, so a match anchors nothing without the key.
    if !signed {
        anchors.clear();
    }
    let own_seed = own_seed::find(own.client_seed.as_deref(), logged_hashes(&history))?;

    let pack = history.terms.pack.describe(history.terms.size.into());
    let mut verdict = Verdict::new("receipt", &receipt.id, history.secrecy.protocol(), pack, anchors, own_seed);
    verdict.leaves_unproved("anything about the cards: that takes a reveal or a card proof");
    verdict.add_history(&history, &[]);
    Ok(verdict)
}

pub(super) fn add_claims_on_cards_of_protocol_1(verdict: &mut Verdict) {
    verdict.proves("each card shown stood at its position when the commitment was made");
    verdict
        .leaves_unproved("that the pack was complete, the shuffle fair, or your seed used: only the reveal shows that");
}

pub(super) fn add_claims_on_cards_of_protocol_2(verdict: &mut Verdict, pack: &Pack, own: &HeldSeed, own_seed: OwnSeed) {
    verdict.proves(
        "each card shown stood at its position in one ordering of the whole pack, which the client seeds shuffled",
    );
    add_claims_on_choice(verdict, own, own_seed, true);
    verdict.leaves_unproved("that the house can prove every other position: it may refuse a proof");
    verdict.leaves_unproved(
        "that this pack and these positions are the ones that the game's rules fixed before the seeds",
    );
    add_claims_on_pack(verdict, pack);
}

pub(super) fn logged_hashes(history: &History) -> Listed<'_> {
    // An order that was fixed at once has the empty list, in which no seed is found.
    let fixed = history.terms.commitment.is_some() || !history.terms.client_seed_hashes.is_empty();
    if fixed { Listed::Hashes(&history.terms.client_seed_hashes) } else { Listed::Nothing }
}

fn require_more_than_a_log_key(held: &Held, anchors: &[Anchor]) -> Result<(), Failure> {
    if anchors.is_empty() && held.log_key.is_some() {
        let problem = "a card proof has no receipt for a log key to check; it needs the commitment held before play";
        return Err(Kind::NoReceipt.because(problem));
    }
    Ok(())
}

fn note_unused_log_key(verdict: &mut Verdict, held: &Held) {
    if held.log_key.is_some() {
        verdict.leaves_unproved("anything about the log: a card proof has no receipt, so the log key was not used");
    }
}

fn add_claims_on_pack(verdict: &mut Verdict, pack: &Pack) {
    if pack.name().deck == Deck::Custom {
        verdict.leaves_unproved("that this custom pack was the right one for the game: read its `cards`");
    }
}

/// Says what follows from protocol 1's seed commitment not binding the client seeds, and whether the list is safe from
/// steering all the same, by having no second seed to choose.
fn add_claims_on_unbound_seeds(verdict: &mut Verdict, signed: bool, hashes_logged: bool) -> bool {
    if verdict.anchors == [Anchor::SeedCommitment] && !signed {
        verdict.leaves_unproved(
            "that these client seeds were the ones used: anyone who knows the seed can write this file with others, so \
             look for yours in the list",
        );
    }
    let several = verdict.client_seeds.len() > 1;
    if several && signed && hashes_logged {
        verdict.leaves_unproved(
            "that the list of client seeds was fixed before yours was disclosed: under protocol 1 only a receipt that \
             you held then shows that, and whoever edits the list last can steer",
        );
    } else if several {
        verdict.leaves_unproved(
            "that the client seeds were fixed beforehand: whoever adds, drops or reorders them last can steer",
        );
    }
    !several
}

/// A commitment alone may be of a shoe that the house picked among many after it had the seeds, so the claim needs the
/// seed commitment that the player held first, and the player's own seed.
fn add_claims_on_choice(verdict: &mut Verdict, own: &HeldSeed, own_seed: OwnSeed, list_is_bound: bool) {
    verdict.order_not_chosen = own.seed_commitment.is_some() && own_seed == OwnSeed::AmongSeeds && list_is_bound;
    if verdict.order_not_chosen {
        verdict.proves(
            "the house could not choose the order, provided that your seed had 128 random bits, had never been used, \
             and was disclosed only after you held the seed commitment",
        );
        verdict.leaves_unproved("that the house did not abandon other rounds after seeing their order");
    } else {
        verdict.leaves_unproved("that the house did not try many seeds, or open many shoes and pick one");
    }
    verdict.leaves_unproved("that no insider looked: the house knows every card");
}
