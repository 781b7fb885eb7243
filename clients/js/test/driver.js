// The verifier as a filter, for comparing it with other implementations. Each line in is a case shaped like those of
// tests/vectors/documents.json, with `document` as text or `document_base64` as bytes. Each line out answers one.

import { createInterface } from "node:readline";
import { outcomeOf } from "./support.js";

for await (const line of createInterface({ input: process.stdin })) {
  console.log(JSON.stringify(outcomeOf(JSON.parse(line))));
}
