// The checks on one document, for a program: a verdict, or a thrown failure.

import { expect, expectObject, refusePromise, textOf } from "./arguments.js";
import { toHex } from "./checks/bytes.js";
import { hashClientSeed } from "./checks/formulas.js";
import { anchorsOf, judge, provesOrder } from "./checks/verdict.js";
import { inspect } from "./checks/verify.js";

const HELD_NAMES = ["commitment", "seedCommitment", "clientSeed", "logKey"];

/** @type {typeof import("../types/checks").seedHash} */
export function seedHash(clientSeed) {
  refusePromise(clientSeed, "The seed");
  return toHex(hashClientSeed(clientSeed));
}

/**
 * @param {import("./checks/hand.js").EntryMoment} moment
 * @returns {import("../types/play").TimelineEntry}
 */
function timelineEntry({ entry, positions, cards }) {
  const draw = entry.event === "drawn" ? entry : undefined;
  return {
    seq: entry.seq,
    event: entry.event,
    positions,
    to: draw?.to ?? null,
    burn: draw?.burn ?? false,
    encrypted: draw?.encryptTo !== undefined,
    hasPlay: "play" in entry && entry.play !== undefined,
    cards,
  };
}

/** @param {import("./checks/hand.js").HandFindings} hand */
function handMembers({ outcome, timeline }) {
  return { outcome, timeline: timeline.map((moment) => ("line" in moment ? moment : timelineEntry(moment))) };
}

/** @type {typeof import("../types/checks").verify} */
export function verify(evidence, held = {}) {
  // Passing over `seed_commitment`, say, would let a document through that was never matched against it.
  expectObject(held, "verify's second argument", HELD_NAMES);
  for (const [name, value] of Object.entries(held)) {
    refusePromise(value, name);
    expect(value === undefined || typeof value === "string", `${name} must be a string.`);
  }
  const found = inspect(textOf(evidence), held);
  const { failure, document, shoe, cards, signer, hand } = found;
  if (failure || !document || !shoe) throw failure;
  const { level, proved, unproved } = judge(found, held);
  return {
    type: document.type,
    id: shoe.id,
    protocol: shoe.protocol,
    pack: shoe.pack && { deck: shoe.pack.deck, decks: shoe.pack.decks, jokers: shoe.pack.jokers },
    cards,
    clientSeeds: shoe.clientSeeds || [],
    anchors: anchorsOf(found, held),
    tiedToGame: level === "verified",
    signed: signer !== undefined,
    ...(signer && { log: signer.key.name, throughRestore: signer.throughRestore }),
    orderNotChosen: provesOrder(found, held),
    proved,
    notProved: unproved,
    ...(hand && handMembers(hand)),
  };
}
