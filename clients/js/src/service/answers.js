// Whether an answer is for the request that was sent. A shared connection or a faulty proxy can hand one table
// another table's answer, and its cards must not be played.

/** @typedef {(answer: any) => boolean} Fits */

/** @type {(left: unknown, right: unknown) => boolean} a request may give a UUID or a key in either case */
const sameHex = (left, right) => String(left ?? "").toLowerCase() === String(right ?? "").toLowerCase();

/** @type {(values: unknown[]) => string} */
const asSet = (values) => [...new Set(values.map(Number))].sort().join();

/** @type {(reference: string) => Fits} */
export const isShoeNamed = (reference) => (answer) => answer?.reference === reference && "state" in answer;

/** @type {(id: string, state?: string) => Fits} */
export const isShoe = (id, state) => (answer) => {
  return sameHex(answer.id, id) && typeof answer.state === "string" && answer.state === (state ?? answer.state);
};

/** @type {(id: string, seeds: string[]) => Fits} */
export const isShuffled = (id, seeds) => (answer) => {
  return isShoe(id)(answer) && JSON.stringify(answer.client_seeds) === JSON.stringify(seeds);
};

/** @type {(id: string, type: string) => Fits} */
export const isDocument = (id, type) => (answer) => answer?.type === type && sameHex(answer.id, id);

/** @type {(id: string, positions?: number[]) => Fits} */
export const isProof = (id, positions) => (answer) => {
  if (!isDocument(id, "card_proof")(answer) || !Array.isArray(answer.cards)) return false;
  return !positions || asSet(positions) === asSet(answer.cards.map((/** @type {any} */ card) => card?.position));
};

/** @type {(id: string, request: import("../../types/service").NewDraw) => Fits} */
export const isDraw = (id, request) => (answer) => {
  return (
    answer?.reference === request.reference &&
    answer.count === (request.count ?? 1) &&
    answer.position === (request.position ?? answer.position) &&
    (answer.to ?? null) === (request.to ?? null) &&
    answer.burn === (request.burn ?? false) &&
    sameHex(answer.encrypt_to, request.encrypt_to) &&
    (!answer.proof || isProof(id)(answer.proof))
  );
};

/** @type {(id: string, requests: import("../../types/service").NewDraw[]) => Fits} */
export const areDraws = (id, requests) => ({ draws }) => {
  return draws?.length === requests.length && requests.every((request, at) => isDraw(id, request)(draws[at]));
};

/** @type {(reference?: string | null) => Fits} */
export const isShoePage = (reference) => ({ shoes }) => {
  return Array.isArray(shoes) && (reference === undefined || shoes.every(isShoeNamed(String(reference))));
};

/** @type {(member: string) => Fits} */
export const hasList = (member) => (answer) => Array.isArray(answer[member]);
