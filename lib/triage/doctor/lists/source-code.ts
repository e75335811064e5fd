import { SIMPLE_TYPES, type SimpleName } from "../../../codecs/declared/simple-types";
import type { JobText } from "./job-text";

// Java, Scala, Kotlin and Python are read alike: as strings, comments, and what lies between.
const STRING = /"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/;
const STRING_OR_COMMENT = new RegExp(String.raw`${STRING.source}|/\*[^]*?\*/|//.*|(?<=^|\s)#.*`, "gm");
const UID_CALL = /\.\s*(uid|setUid|uidPrefix|setUidHash|set_uid_hash)\s*\(((?:[^()]|\([^()]*\))*)\)/g;
const ESCAPES: Record<string, string> = { n: "\n", t: "\t", r: "\r" };
const DEEPEST = 8;

export function isSourceCode(text: string): boolean {
  return new RegExp(UID_CALL).test(text) || /^\s*(?:package|import) [\w.]+|\b(?:class|object) \w+.*[{:(]/m.test(text);
}

function valueOf(literal: string): string {
  const quotes = literal.startsWith('"""') ? 3 : 1;
  return literal
    .slice(quotes, -quotes)
    .replace(/\\(?:u([\da-fA-F]{4})|(.))/g, (_all, code: string | undefined, letter: string) =>
      code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPES[letter] ?? letter),
    );
}

function simpleTypeIn(expression: string): SimpleName | undefined {
  return (Object.keys(SIMPLE_TYPES) as SimpleName[]).find((name) => {
    const { typeInfo, javaClass } = SIMPLE_TYPES[name];
    const isBoxed = javaClass.startsWith("java.lang.") && expression === `${javaClass.slice(10)}.class`;
    return isBoxed || expression === typeInfo || expression === `BasicTypeInfo.${typeInfo.slice(6)}_TYPE_INFO`;
  });
}

function classesIn(code: string): string[] {
  const imported = [...code.matchAll(/\bimport\s+([\w.]+\.[A-Z]\w*)/g)].map(([, name]) => name);
  // Files may be pasted one after another. Of each the first class is taken, as a nested one's name is not this simple.
  const declared = code.split(/^\s*package\s+/m).flatMap((file, index) => {
    const name = index === 0 ? undefined : /\b(?:class|enum|record) (\w+)/.exec(file)?.[1];
    return name === undefined ? [] : `${/^[\w.]+/.exec(file)?.[0]}.${name}`;
  });
  return [...new Set([...imported, ...declared])];
}

export function readSourceCode(text: string): JobText {
  const literals: string[] = [];
  // Each string becomes §N§, so that what is inside it cannot pass for code.
  const code = text.replace(STRING_OR_COMMENT, (token) =>
    /^["']/.test(token) ? `§${literals.push(valueOf(token)) - 1}§` : " ",
  );
  const constants = new Map<string, Set<string>>();
  for (const [, name, expression] of code.matchAll(/(\w+)\s*(?::\s*\w+\s*)?=(?!=)\s*([^;=\n]+)/g))
    constants.set(name, (constants.get(name) ?? new Set<string>()).add(expression));

  function evaluate(expression: string, depth = 0): string | undefined {
    const parts = expression.split("+").map((term) => {
      const [, index, name] = /^\s*(?:§(\d+)§|(?:\w+\.)*(\w+))\s*$/.exec(term) ?? [];
      if (index !== undefined) return /\$[{\w]/.test(literals[Number(index)]) ? undefined : literals[Number(index)];
      const [only, ...others] = constants.get(name) ?? [];
      return only && others.length === 0 && depth < DEEPEST ? evaluate(only, depth + 1) : undefined;
    });
    return parts.includes(undefined) ? undefined : parts.join("");
  }

  const calls = [...code.matchAll(UID_CALL)].map(([, method, argument]) => ({
    method,
    argument,
    value: evaluate(argument),
  }));
  const valuesOf = (methods: RegExp): string[] =>
    calls.flatMap(({ method, value }) => (methods.test(method) && value ? [value] : []));
  const computed = calls.filter(({ method, value }) => value === undefined || method === "uidPrefix");
  // A UID in a comment may well be the one from before a rename.
  const strings = [...new Set([...literals, ...[...text.matchAll(/"[^"\n]*"/g)].map(([quoted]) => valueOf(quoted))])];
  const filledIn = computed.slice(0, 50).flatMap(({ argument }) => {
    const template = argument
      .split("+")
      .map((term) => evaluate(term) ?? literals[Number(/§(\d+)§/.exec(term)?.[1])] ?? "%s")
      .join("");
    return strings.slice(0, 500).map((string) => template.replace(/%[sd]|\$\{[^}]*\}|\$\w+|\{\w*\}/g, () => string));
  });
  const descriptors = code.matchAll(
    /(?:Value|List|Map)StateDescriptor\s*(?:[<[][^(]*)?\(([^,()]+),(?:[^,()]+,)?\s*([\w.]+)(?:\(\))?\s*\)/g,
  );
  return {
    uids: [...new Set(valuesOf(/^(uid|setUid)$/))],
    hashes: valuesOf(/hash/i).map((hash) => hash.toLowerCase()),
    isComplete: calls.length > 0 && computed.length === 0,
    isCode: true,
    strings: [...valuesOf(/./), ...strings, ...filledIn],
    classes: classesIn(code),
    stateTypes: [...descriptors].flatMap(([, name, expression]) => {
      const [state, type] = [evaluate(name), simpleTypeIn(expression)];
      return state !== undefined && type ? [{ state, type }] : [];
    }),
  };
}
