import { expose } from "@millrace/std/pool";
import { countPrimes } from "./primes.ts";

const api = { countPrimes };
export type Api = typeof api;
expose(api);
