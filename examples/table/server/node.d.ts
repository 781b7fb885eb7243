// The parts of Node that the server uses, declared here so that checking it needs nothing from a registry.

declare module "node:http" {
  export interface IncomingMessage extends AsyncIterable<string> {
    method: string;
    url: string;
    headers: Record<string, string | undefined>;
    setEncoding(encoding: "utf8"): void;
  }
  export interface ServerResponse {
    writeHead(status: number, headers: Record<string, string>): this;
    end(body: string): void;
  }
  export function createServer(handle: (request: IncomingMessage, response: ServerResponse) => void): {
    listen(port: number, host: string, onListening: () => void): void;
    address(): { port: number };
  };
}

declare module "node:fs" {
  export function mkdirSync(folder: string, options: { recursive: true; mode: number }): void;
  export function readdirSync(folder: URL | string, options?: { recursive: true }): string[];
  export function readFileSync(file: URL | string, encoding: "utf8"): string;
  export function renameSync(from: string, to: string): void;
  export function rmSync(file: string): void;
  export function writeFileSync(file: string, text: string, options: { flush: true }): void;
}

declare const process: { env: Record<string, string | undefined>; exit(status: number): never };

interface ImportMeta {
  resolve(specifier: string): string;
}
