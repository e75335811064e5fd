// The results as Markdown, for the terminal and for docs/performance.md.
import { readFileSync, writeFileSync } from "node:fs";
import type { Figure, Results, TaskResult } from "./results";
import { COPY, ONE_CORE, READ, fastestApi, twoCoresOf } from "./rivals";
import { rounded } from "./statistics";
import { SAVESCOPE } from "./suite";

const [START, END] = ["<!-- results: npm run bench -- --report --docs -->", "<!-- end of results -->"];

function table(header: string[], rows: string[][]): string[] {
  if (rows.length === 0) return [];
  return [[header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n")];
}

function time(figure?: Figure): string {
  if (!figure) return "";
  const { seconds, fastest, slowest, runs } = figure;
  const spread = runs.length > 1 ? `${rounded(fastest)}–${rounded(slowest)}, ${runs.length} runs` : "1 run";
  return `${rounded(seconds)} s (${spread})`;
}

const count = (value: number): string => value.toLocaleString("en-US");
const memory = (figure?: Figure): string => (figure ? `${count(Math.round(figure.peakMb))} MB` : "");
const ratio = (a?: Figure, b?: Figure): string => (a && b ? `${rounded(a.seconds / b.seconds)}×` : "");

function comparisonAt(size: number, tasks: TaskResult[]): string[] {
  const [race, floors]: string[][][] = [[], []];
  for (const { task, figures: all } of tasks) {
    const figures = all.filter(({ keys }) => keys === size);
    const [ours, read, copy, one] = [SAVESCOPE, READ, COPY, ONE_CORE].map((name) =>
      figures.find(({ who }) => who === name),
    );
    if (!ours) continue;
    const api = fastestApi(figures);
    const backend = api?.who.split(" ").at(-1) ?? "";
    race.push([task, time(ours), memory(ours), time(api), memory(api), backend, ratio(api, ours)]);
    const beside = (floor?: Figure): string => (floor ? `${ratio(ours, floor)} of ${rounded(floor.seconds)} s` : "");
    floors.push([task, `${rounded(ours.cpuSeconds)} s`, beside(read), beside(copy), ratio(one, twoCoresOf(figures))]);
  }
  return [
    `### At ${count(size)} keys`,
    ...table(["task", "Savescope", "memory", "State Processor API", "memory", "backend", "Savescope is faster"], race),
    ...table(["task", "CPU time", "against reading the bytes", "against `cp -r` and `sync`", "2 cores over 1"], floors),
  ];
}

function comparison(tasks: TaskResult[]): string[] {
  const sizes = new Set(tasks.flatMap(({ figures }) => figures.map(({ keys }) => keys)));
  return [...sizes].sort((a, b) => b - a).flatMap((size) => comparisonAt(size, tasks));
}

function figuresOf(suite: string, tasks: TaskResult[]): string[] {
  const rows = tasks.flatMap(({ task, figures }) =>
    figures.map((one) => [task, count(one.keys), one.who, time(one), `${rounded(one.cpuSeconds)} s`, memory(one)]),
  );
  return [`### The suite \`${suite}\``, ...table(["task", "keys", "process", "time", "CPU time", "memory"], rows)];
}

function verdicts(tasks: TaskResult[]): string[] {
  const rows = tasks
    .filter(({ targets }) => targets.length > 0)
    .map(({ task, targets }) => [
      task,
      ...[false, true].map((outcome) =>
        targets.flatMap(({ claim, isMet }) => (isMet === outcome ? [claim] : [])).join("; "),
      ),
    ]);
  return table(["task", "missed", "met"], rows);
}

function notesOf(tasks: TaskResult[]): string[] {
  const notes = tasks.flatMap(({ task, notes }) => notes.map((note) => `- ${task}: ${note}`));
  return notes.length > 0 ? [notes.join("\n")] : [];
}

function origin({ machine, commands }: Results): string {
  return `From ${commands.map((args) => `\`npm run bench${args && ` -- ${args}`}\``).join(", ")} on ${machine}.`;
}

export function reportOf(results: Results): string {
  const sections = [...new Set(results.tasks.map(({ suite }) => suite))].flatMap((name) => {
    const own = results.tasks.filter(({ suite }) => suite === name);
    return [
      ...(name === "compare" ? [...comparison(own), "### Targets of the comparison"] : figuresOf(name, own)),
      ...verdicts(own),
      ...notesOf(own),
    ];
  });
  return [`${origin(results)} A time is a median, with the fastest and slowest run.`, ...sections].join("\n\n");
}

function fill(file: string, markdown: string): void {
  const text = readFileSync(file, "utf8");
  const [start, end] = [text.indexOf(START), text.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`${file} must hold the lines ${START} and ${END}.`);
  writeFileSync(file, `${text.slice(0, start)}${START}\n\n${markdown}\n\n${text.slice(end)}`);
}

export function writeDocs(results: Results): void {
  fill("docs/performance.md", reportOf(results));
  const cluster = notesOf(results.tasks.filter(({ suite }) => suite === "cluster"));
  if (cluster.length > 0) fill("docs/cluster.md", [origin(results), ...cluster].join("\n\n"));
}
