// For --import: prints the packages that the process has loaded, to standard error.
import { createRequire, register } from "node:module";
import { isMainThread } from "node:worker_threads";

export function load(url, context, nextLoad) {
  if (url.includes("/node_modules/")) process._rawDebug(url);
  return nextLoad(url, context);
}

if (isMainThread) {
  register(import.meta.url);
  process.on("exit", () => console.error(Object.keys(createRequire(import.meta.url).cache).join("\n")));
}
