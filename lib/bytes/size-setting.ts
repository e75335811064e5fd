import { SavescopeError } from "./errors";

const MEGABYTE = 1024 * 1024;

/** A limit in bytes, which this environment variable may set in megabytes. */
export function sizeSetting(name: string, usualMegabytes: number, mostMegabytes: number): number {
  const text = process.env[name]?.trim();
  if (!text) return usualMegabytes * MEGABYTE;
  if (/^[1-9]\d*$/.test(text) && Number(text) <= mostMegabytes) return Number(text) * MEGABYTE;
  const remedy = `Set it to a number of megabytes from 1 to ${mostMegabytes}, or unset it.`;
  throw new SavescopeError({ problem: `${name} is ${JSON.stringify(text)}`, remedy });
}
