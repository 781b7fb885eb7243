export * from "./checks.js";
export * from "./documents.js";
export * from "./errors.js";
export * from "./play.js";
export * from "./service.js";
