// Runs a contract through Bun's own client, and prints the failures. The process must then exit by itself.
// Usage: bun bun_main.ts CONTRACT_URL PORT
import process from "node:process";
import { connectBun } from "./clients.ts";
import { runContract } from "./contract.ts";

const [file, port] = process.argv.slice(2);
const { contract } = await import(file!);
const failures = await runContract(contract, connectBun, {
  port: Number(port),
});
console.log(JSON.stringify(failures));
