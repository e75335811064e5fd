import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { keywordCompletionSource, SQLDialect } from "@codemirror/lang-sql";
import { bracketMatching, HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { tokenize } from "@/lib/sql/tokens";
import { suggest, type Schema } from "./completion";

const RESERVED = `all and anti any array as asc asof at both by case cast check collate column constraint create default
  desc describe distinct do else end except exists false fetch filter for foreign from full glob group having ilike in
  inner intersect into is join lambda lateral leading left like limit natural not null offset on only or order outer
  over pivot positional primary qualify references returning right select semi show similar some summarize table then
  to trailing true union unique unpack unpivot using values when where with between`.split(/\s+/);
const FUNCTIONS = `avg cardinality coalesce contains count epoch_ms len list_contains list_filter list_sum list_transform
  make_timestamptz map_entries map_keys map_values max median min now regexp_matches struct_update sum try_cast unnest`;

const DIALECT = SQLDialect.define({
  keywords: [...RESERVED, "exclude", "interval", "nulls", "partition", "replace", "tables"].join(" "),
  builtin: FUNCTIONS.split(/\s+/).join(" "),
  types: "bigint blob boolean decimal double integer json timestamptz varchar",
  identifierQuotes: '"`',
  doubleDollarQuotedStrings: true,
});
const keywords = keywordCompletionSource(DIALECT);

const color = (name: string): string => `var(--color-${name})`;

const HIGHLIGHTS = HighlightStyle.define([
  { tag: tags.keyword, color: color("word") },
  { tag: [tags.standard(tags.name), tags.typeName], color: color("accent") },
  { tag: [tags.number, tags.bool, tags.null], color: color("number") },
  { tag: tags.string, color: color("text") },
  { tag: tags.special(tags.string), color: color("ink") },
  { tag: tags.comment, color: color("faint"), fontStyle: "italic" },
]);

const THEME = EditorView.theme({
  "&": { height: "100%", fontSize: "13px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--font-mono)", lineHeight: "20px" },
  ".cm-content": { padding: "10px 0", caretColor: color("ink") },
  ".cm-gutters": { background: "none", border: "none", color: color("faint"), paddingLeft: "8px" },
  ".cm-placeholder": { color: color("faint") },
  "&.cm-focused .cm-matchingBracket": { backgroundColor: color("edge") },
  ".cm-tooltip": {
    background: color("raised"),
    border: `1px solid ${color("edge")}`,
    borderRadius: "8px",
    boxShadow: "var(--shadow-float)",
    overflow: "hidden",
  },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": { fontFamily: "var(--font-mono)", fontSize: "12px", maxHeight: "240px" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li": { padding: "5px 10px", display: "flex", gap: "24px" },
  ".cm-tooltip-autocomplete ul li[aria-selected]": { background: color("accent-soft"), color: color("ink") },
  ".cm-completionMatchedText": { textDecoration: "none", color: color("accent"), fontWeight: "600" },
  ".cm-completionDetail": { color: color("faint"), fontStyle: "normal", marginLeft: "auto" },
});

export interface EditorHandlers {
  schema(): Omit<Schema, "isKeyword">;
  onChange(text: string): void;
  onRun(): void;
}

async function complete(context: CompletionContext, handlers: EditorHandlers): Promise<CompletionResult | null> {
  const sql = context.state.doc.toString();
  const last = tokenize(sql.slice(0, context.pos));
  const isInString = last.some(({ kind, text }) => kind === "sign" && text === "'");
  const quote = last.find(({ kind, text }) => kind === "sign" && text === '"');
  const word = last.find(({ kind, end }) => kind === "word" && end === context.pos);
  const start = quote?.start ?? word?.start ?? context.pos;
  const isAsked = context.explicit || start < context.pos || /([\w"]\.|\b(from|join) )$/i.test(sql.slice(0, start));
  if (isInString || !isAsked) return null;
  const isKeyword = (name: string): boolean => RESERVED.includes(name.toLowerCase());
  const { options, takesKeywords } = suggest({ ...handlers.schema(), isKeyword }, sql, start);
  const names = options.map(({ apply, ...option }) => ({
    ...option,
    boost: 1,
    // A name brings its own quotes, in place of those that were typed.
    apply(view: EditorView, _completion: unknown, _from: number, to: number): void {
      const end = quote && view.state.sliceDoc(to, to + 1) === '"' ? to + 1 : to;
      view.dispatch({ changes: { from: start, to: end, insert: apply }, selection: { anchor: start + apply.length } });
    },
  }));
  const words = takesKeywords && !quote ? ((await keywords(context))?.options ?? []) : [];
  return { from: quote ? start + 1 : start, options: [...names, ...words] };
}

/** Left to itself, Chrome keeps the colour of replaced text in a style attribute, which the CSP refuses. */
function typeOverSelection(event: InputEvent, view: EditorView): boolean {
  // Only Chrome has this. The editor's own selection can lag behind it.
  const selection = (view.root as Partial<Document>).getSelection?.();
  if (event.inputType !== "insertText" || event.data === null || !selection?.anchorNode || !selection.focusNode)
    return false;
  const ends = [
    view.posAtDOM(selection.anchorNode, selection.anchorOffset),
    view.posAtDOM(selection.focusNode, selection.focusOffset),
  ];
  const [from, to] = ends.sort((a, b) => a - b);
  if (from === to) return false;
  const changes = { from, to, insert: view.state.toText(event.data) };
  view.dispatch({ changes, selection: { anchor: from + changes.insert.length }, userEvent: "input.type" });
  return true;
}

export function editorExtensions(handlers: EditorHandlers): Extension {
  return [
    keymap.of([
      { key: "Mod-Enter", run: () => (handlers.onRun(), true) },
      { key: "Tab", run: acceptCompletion },
      ...defaultKeymap,
      ...historyKeymap,
    ]),
    DIALECT.language,
    syntaxHighlighting(HIGHLIGHTS),
    THEME,
    history(),
    lineNumbers(),
    bracketMatching(),
    EditorView.lineWrapping,
    EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
    placeholder('select * from "operator"."keyed" where …'),
    autocompletion({ override: [(context) => complete(context, handlers)], icons: false }),
    EditorView.contentAttributes.of({ "aria-label": "Query" }),
    EditorView.updateListener.of(({ docChanged, state }) => docChanged && handlers.onChange(state.doc.toString())),
  ];
}
