// Loaded before the command line, this prints its peak memory as the last line of standard error.
import { writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";

if (isMainThread) process.on("exit", () => writeSync(2, `${process.resourceUsage().maxRSS} KB\n`));
