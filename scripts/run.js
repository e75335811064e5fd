// Runs a TypeScript file, which Node 20 cannot do by itself: node scripts/run.js FILE.ts [ARGUMENT…]
import "tsx";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

process.argv.splice(1, 2, resolve(process.argv[2]));
await import(pathToFileURL(process.argv[1]).href);
