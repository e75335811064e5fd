/** "1 split", "2,000 splits" */
export function counted(count: number | bigint, noun: string, plural = `${noun}s`): string {
  // Loading the rules of a locale would add to the time of every small command.
  return `${count < 1000 ? count : count.toLocaleString("en")} ${Number(count) === 1 ? noun : plural}`;
}
