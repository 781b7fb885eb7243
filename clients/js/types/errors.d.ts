// What the package throws for an answer or a document. A mistake in calling it is a `TypeError`.

/** Branch on `code`. The message is for people. */
export class CroupierError extends Error {
  constructor(code: string, message: string);
  readonly code: string;
}

/** A request did not succeed. `code` is the service's, or `no_answer` or `unexpected_answer`. */
export class RequestError extends CroupierError {
  constructor(problem: { code: string; detail: string; status?: number; cause?: unknown }, references: string[]);
  /** Of the last answer, if one came. */
  readonly status: number | undefined;
  /** Those that the request was sent under, made or given. Sending it again under them never deals twice. */
  readonly references: string[];
}

/** The service answered with an error that waiting will not cure. */
export class Refused extends RequestError {}

/** A 409: the request does not fit the shoe as it stands, or its reference names another request. */
export class Conflict extends Refused {}

/**
 * No usable answer came, so the request may or may not have happened. Repeat it under its `references`. An answer that
 * a proxy wrote, or that is for another request, has the code `unexpected_answer`.
 */
export class Unavailable extends RequestError {}

/** Evidence did not pass a check. `code` is the protocol's name for the first that failed. */
export class VerificationError extends CroupierError {}

/**
 * The input could not be checked, which says nothing about the house. It is not something that this release can read,
 * or it is `wrong_log`: a shoe outside what the held root vouches for.
 */
export class Unreadable extends VerificationError {}
