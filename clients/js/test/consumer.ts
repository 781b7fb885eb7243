// Compiled against the installed package, and never run.

import { Conflict, Croupier, Play, Player, handLink, verify } from "croupier-client";

export async function play(croupier: Croupier, logKey: string): Promise<string[]> {
  const player = await Player.create({ seat: "alice", logKey, pack: { deck: "short" } });
  const shoe = await croupier.createShoe({ protocol: 2, hold: true, client_seed_hashes: [player.seedHash] });
  for await (const reveal of croupier.reveals()) verify(reveal, { logKey });
  // @ts-expect-error: a request's members keep their names in the API.
  await croupier.draw(shoe.id, { encryptTo: player.publicKey });
  // @ts-expect-error: a proof is not a receipt.
  player.checkAfterLastBet(await croupier.show(shoe.id, { to: "alice" }), []);
  const hand = new Play();
  await croupier.show(shoe.id, { to: "alice", play: hand.add("alice shows") });
  // @ts-expect-error: a request takes the hash, and not the helper.
  await croupier.closeShoe(shoe.id, { play: hand });
  const receipt = await croupier.receipt(shoe.id);
  const { outcome } = player.checkPlay(receipt, hand.salt, [{ line: "alice shows" }, { show: [0] }], [0]);
  if (outcome === "void") return [handLink("https://cards.example", { receipt, play: hand })];
  try {
    return player.checkCards(await croupier.proof(shoe.id, { positions: [0] }), [0]);
  } catch (error) {
    if (error instanceof Conflict) return [error.code, ...error.references];
    throw error;
  }
}
