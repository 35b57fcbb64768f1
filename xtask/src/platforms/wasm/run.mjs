// Runs the `main` of a Rust program for wasm32-unknown-unknown. A panic ends it with an exception.
import { readFileSync, writeSync } from "node:fs";

const print = (start, length) =>
  writeSync(1, new Uint8Array(instance.exports.memory.buffer, start >>> 0, length));
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host: { print } });
process.exitCode = instance.exports.main(0, 0);
