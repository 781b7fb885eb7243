// The real service, from $CROUPIER_BIN, on a loopback port; and a proxy that puts faults in front of it.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";

const program = process.env.CROUPIER_BIN;
assert.ok(program, "set CROUPIER_BIN to a built croupier binary");

export class Service {
  folder = mkdtempSync(join(tmpdir(), "croupier-js-"));
  url = "http://127.0.0.1:0";
  #process;

  constructor() {
    execFileSync(program, ["init", join(this.folder, "casino")], { env: {}, stdio: "ignore" });
    this.token = readFileSync(join(this.folder, "casino/dealer.token"), "utf8");
    this.auditorToken = readFileSync(join(this.folder, "casino/auditor.token"), "utf8");
  }

  /** After the first time, it listens where it did before. */
  async start() {
    const config = join(this.folder, "casino/croupier.toml");
    const options = ["--config", config, "--listen", new URL(this.url).host, "--log-format", "json"];
    this.#process = spawn(program, ["serve", ...options], { env: {}, stdio: ["ignore", "ignore", "pipe"] });
    let log = "";
    this.url = await new Promise((resolve, reject) => {
      this.#process.on("exit", () => reject(new Error(`the service did not start: ${log}`)));
      this.#process.stderr.on("data", (chunk) => {
        log += chunk;
        const [, url] = /"url":"(http:\/\/127\.0\.0\.1:\d+)[/"]/.exec(log) ?? [];
        if (url) resolve(url);
      });
    });
    return this;
  }

  async kill() {
    if (this.#process.kill("SIGKILL")) await once(this.#process, "exit");
  }

  /** Through Python, because Node 20 has no SQLite. */
  runSql(statement) {
    const database = readdirSync(this.folder, { recursive: true }).find((name) => name.endsWith("croupier.db"));
    const script = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])";
    execFileSync("python3", ["-c", script, join(this.folder, database), statement]);
  }

  async remove() {
    await this.kill();
    rmSync(this.folder, { recursive: true });
  }
}

/**
 * Listens in front of `service` until the test ends, and lists its `requests`. `meddle` gets each with its `number`,
 * from 1. It can `forward()` the request, and returns the answer to give, or nothing to cut the connection.
 */
export async function proxy(context, service, meddle) {
  const requests = [];
  const server = createServer(async (incoming, outgoing) => {
    const { method, url: path, headers: received } = incoming;
    const headers = Object.entries(received).filter(([name]) => ["authorization", "x-request-id"].includes(name));
    const body = method === "POST" ? await buffer(incoming) : undefined;
    const number = requests.push({ path, body: body && JSON.parse(body), at: performance.now() });
    const forward = async (upstreamPath = path) => {
      const answer = await fetch(service.url + upstreamPath, { method, body, headers });
      const echoed = { "X-Request-Id": answer.headers.get("X-Request-Id") };
      return { status: answer.status, headers: echoed, text: await answer.text() };
    };
    const answer = await meddle({ number, path, forward });
    if (answer) outgoing.writeHead(answer.status, answer.headers).end(answer.text);
    else outgoing.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => {
    server.close();
    server.closeAllConnections();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
