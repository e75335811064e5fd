import { useState, type ReactNode } from "react";
import type { Finding, Question } from "@/lib/triage/doctor/model";
import { Button } from "../ui/button";
import { Badge } from "../ui/notice";
import { ViewLink } from "../ui/view-link";
import { FixRow } from "./fix-row";
import type { Inquiry } from "./store";

const TONES = { cause: "bad", warning: "warn", note: "plain" } as const;
const SUBJECTS_SHOWN = 6;

function QuestionForm({ question, onAnswer }: { question: Question; onAnswer(hints: Inquiry): void }): ReactNode {
  const [text, setText] = useState("");
  const [state, setState] = useState(question.about === "type" ? question.states[0] : "");
  if (question.about === "job")
    return (
      <p className="text-sm text-accent">To keep the state, give the new job's UIDs or a savepoint of it above.</p>
    );
  const label = question.about === "class" ? "The class's new name" : "Its type in the new job";
  return (
    <form
      className="flex items-center gap-2 rounded-md bg-accent-soft p-2 pl-3 text-sm"
      onSubmit={(event) => {
        event.preventDefault();
        onAnswer(
          question.about === "class"
            ? { classes: { [question.className]: text.trim() } }
            : { types: { [state]: text } },
        );
      }}
    >
      <span className="shrink-0">To keep the state, give {label.toLowerCase()}</span>
      {question.about === "type" && question.states.length > 1 && (
        <select aria-label="State" className="field" value={state} onChange={({ target }) => setState(target.value)}>
          {question.states.map((address) => (
            <option key={address}>{address}</option>
          ))}
        </select>
      )}
      <input
        aria-label={label}
        className="field"
        placeholder={
          question.about === "class" ? question.className : "BIGINT, LIST<STRING>, POJO<'com.example.Account', id INT>"
        }
        spellCheck={false}
        value={text}
        onChange={({ target }) => setText(target.value)}
      />
      <Button type="submit" disabled={text.trim() === ""}>
        Find a fix
      </Button>
    </form>
  );
}

interface FindingCardProps {
  finding: Finding;
  /** The savepoint of the new job that it was found with. */
  against?: string;
  onAnswer(hints: Inquiry): void;
}

export function FindingCard({ finding, against, onAnswer }: FindingCardProps): ReactNode {
  const { kind, severity, title, explanation, evidence, subjects, advice, question, fixes } = finding;
  return (
    <article aria-label={title} className="card">
      <div className="space-y-2 p-4 wrap-anywhere">
        <h3 className="flex items-baseline gap-2 font-semibold">
          <Badge tone={TONES[severity]}>{severity}</Badge>
          {title}
        </h3>
        <ul className="text-sm text-faint">
          {subjects.slice(0, SUBJECTS_SHOWN).map(({ operator: { hash, uid, name, description }, state }) => (
            <li key={`${hash} ${state}`}>
              <span className="font-mono text-ink">{[uid ?? name ?? hash, state].filter(Boolean).join(" / ")}</span> ·{" "}
              {description}
            </li>
          ))}
          {subjects.length > SUBJECTS_SHOWN && <li>and {subjects.length - SUBJECTS_SHOWN} more</li>}
        </ul>
        <p className="max-w-220 whitespace-pre-line text-muted">{explanation}</p>
        {evidence !== undefined && (
          <details className="text-sm text-faint" open={kind === "unknown-error"}>
            <summary className="w-fit">What Flink said</summary>
            <p className="mt-1 rounded-md bg-panel p-2 font-mono text-muted">{evidence}</p>
          </details>
        )}
        {question && <QuestionForm question={question} onAnswer={onAnswer} />}
        {kind === "changed-plan" && (
          <ViewLink to={{ screen: "remap", other: against }} className="block w-fit text-sm text-accent underline">
            Adjust the pairs in the remap form
          </ViewLink>
        )}
      </div>
      {fixes.length > 0 && (
        <ol aria-label="Fixes" className="divide-y border-t">
          {fixes.map((fix, index) => (
            <FixRow key={fix.id} fix={fix} isFirst={index === 0 && severity === "cause"} />
          ))}
        </ol>
      )}
      {advice.length > 0 && (
        <div className="border-t bg-panel px-4 py-2.5 text-sm wrap-anywhere text-muted">
          <h4 className="caption">{fixes.length > 0 ? "Other ways out" : "What to do"}</h4>
          {advice.map((text) => (
            <p key={text}>{text}</p>
          ))}
        </div>
      )}
    </article>
  );
}
