// Loaded before the command line, this fails every write past FREE_BYTES as a full disk does.
import { open } from "node:fs/promises";

const file = await open(process.execPath);
const prototype = Object.getPrototypeOf(file);
await file.close();

const { write } = prototype;
let free = Number(process.env.FREE_BYTES);
prototype.write = function (bytes, offset, length) {
  free -= length;
  if (free >= 0) return write.call(this, bytes, offset, length);
  return Promise.reject(Object.assign(new Error("no space left on device"), { code: "ENOSPC" }));
};
