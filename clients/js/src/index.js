// All that the package offers. `types/` declares and explains it.

export { Conflict, CroupierError, Refused, RequestError, Unavailable } from "./errors.js";
export { Unreadable, VerificationError } from "./errors.js";
export { Play } from "./play.js";
export { Player } from "./player/player.js";
export { handLink, handRecord } from "./record.js";
export { Croupier } from "./service/croupier.js";
export { seedHash, verify } from "./verify.js";
