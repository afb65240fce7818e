// What is run: the time, and the variants, scenarios, sweep and uncertainty.
import type { ReactNode } from "react";
import type { View } from "../protocol";
import { edit, useCanvas } from "../store";
import { scaled, type Written, written } from "./numbers";
import "./panes.css";
import { Adder, type Apply, ValueBox } from "./ValueBox";

const TIME_DEFAULTS = {
  stop: "needed",
  unit: "yr",
  step: "automatic",
  report: "every step",
  start: "from the data",
  solver: "euler",
  tolerance: "1e-6",
};

function range(centre: Written): [string, string] {
  if (centre.value === 0) return [`0${centre.rest}`, `1${centre.rest}`];
  const [less, more] = [scaled(centre, 0.9), scaled(centre, 1.1)];
  return centre.value > 0 ? [less, more] : [more, less];
}

/** Spreads to start from, of about a tenth around a value. */
const DISTRIBUTIONS: Record<string, (centre: Written) => string> = {
  normal: (at) => `mean: ${scaled(at, 1)}, sd: ${scaled({ ...at, value: Math.abs(at.value) || 1 }, 0.05)}`,
  lognormal: (at) => `median: ${scaled(at, 1)}, sigma: 0.05`,
  uniform: (at) => `low: ${range(at)[0]}, high: ${range(at)[1]}`,
  triangular: (at) => `low: ${range(at)[0]}, mode: ${scaled(at, 1)}, high: ${range(at)[1]}`,
  weibull: (at) => `scale: ${scaled(at, 1)}, shape: 20`,
};
const ONE: Written = { value: 1, decimals: 0, rest: "" };

function spread(distribution: string, centre: Written | null): string {
  return `{distribution: ${distribution}, ${DISTRIBUTIONS[distribution]?.(centre ?? ONE)}}`;
}

type Path = [string, ...string[]];

function setter(...path: Path): Apply {
  return (text, gesture) => edit([{ op: "set_entry", path, text }], { gesture });
}

/** What each "block.field" that has no wire is set to. */
function settings(view: View): Map<string, string | null> {
  const blocks = view.blocks.filter((block) => block.kind !== "output" && block.kind !== "inputs");
  return new Map(
    blocks.flatMap((block) =>
      block.fields
        .filter((field) => !field.is_wire)
        .map((field) => [`${block.id}.${field.name}`, field.text ?? field.default] as const),
    ),
  );
}

/** A flow mapping's tokens: a key with its colon, a brace or a comma, or a value. */
const TOKEN = /\s*(?:([\w.-]+): +|([{},])|("(?:[^"\\]|\\.)*"|'(?:[^']|'')*'|[^{}[\],"'#&*<\n]+))/gy;

/** The values in {from: 1, to: 2} or {thermal: {noct: 55}} with their keys, for a box each. None if it is more intricate. */
function partsOf(text: string): [string[], string][] | null {
  const tokens = [...text.matchAll(TOKEN)];
  if (!text.startsWith("{") || tokens.map(([whole]) => whole).join("") !== text) return null;
  const parts: [string[], string][] = [];
  const keys: string[] = [];
  for (const [, key, mark, value] of tokens) {
    if (key) keys[keys.length - 1] = key;
    else if (mark === "{") keys.push("");
    else if (mark === "}") keys.pop();
    else if (mark === ",") keys[keys.length - 1] = "";
    else if (value && !keys.includes("")) parts.push([[...keys], value.trim()]);
    else return null;
  }
  return parts;
}

export function Study() {
  const view = useCanvas((state) => state.view);
  if (!view) return null;
  const section = (name: string) => view.sections[name] ?? {};
  const values = settings(view);
  const unused = (name: string) => [...values.keys()].filter((key) => !(key in section(name)));
  const centre = (key: string) => written(values.get(key));
  // Naming an entry that is there already must not replace it.
  const adder = (path: Path, start: (key: string) => string) => async (key: string) =>
    Object.hasOwn(section(path.join(".")), key) ? view : setter(...path, key)(start(key));
  const rows = (Entry: typeof Case, ...path: Path) =>
    Object.entries(section(path.join("."))).map(([key, text]) => (
      <Entry key={key} path={[...path, key]} text={text} values={values} />
    ));
  const setting = (name: string, key: string, placeholder: string) => (
    <Setting key={key} path={[name, key]} text={section(name)[key] ?? null} placeholder={placeholder} />
  );
  const scenarios = section("scenarios");
  const count = Object.keys(scenarios).length;
  const isUncertain = Object.keys(section("uncertainty")).length > 0;

  if (view.scope)
    return (
      <div className="study-pane">
        <Section title="Inputs" hint="The subsystem's own ports, each with a unit and perhaps a default.">
          {rows(Inport, "inputs")}
          <Adder label="Name of a new input" add={adder(["inputs"], () => "{}")} />
        </Section>
        <p className="pane-note">A subsystem runs in the study of the diagram that holds it.</p>
      </div>
    );

  function sweepOf(key: string): string {
    const at = centre(key);
    return at ? `{from: ${range(at)[0]}, to: ${range(at)[1]}, count: 3}` : `[${values.get(key) ?? ""}]`;
  }

  return (
    <div className="study-pane">
      <Section title="Time">
        {Object.entries(TIME_DEFAULTS).map(([key, placeholder]) => setting("time", key, placeholder))}
      </Section>
      <Section title="Variants" hint="Other versions of the diagram, run beside it.">
        {rows(Case, "variants")}
        <Adder label="Name of a new variant" add={adder(["variants"], () => "{}")} />
      </Section>
      <Section title="Sweep" hint="Every combination of these values is run.">
        {rows(Varied, "sweep")}
        <Adder label="block.field to sweep" suggestions={unused("sweep")} add={adder(["sweep"], sweepOf)} />
      </Section>
      <Section title="Uncertainty" hint="Results gain a band from percentile 5 to 95.">
        {rows(Varied, "uncertainty", "inputs")}
        <Adder
          label="block.field that is uncertain"
          suggestions={unused("uncertainty.inputs").filter(centre)}
          add={adder(["uncertainty", "inputs"], (key) => spread("normal", centre(key)))}
        />
        {isUncertain && [
          setting("uncertainty", "samples", "1000"),
          setting("uncertainty", "seed", "0"),
          setting("uncertainty", "correlation", "[[a.x, b.y, 0.3]]"),
          setting("uncertainty", "table", "draws.csv"),
        ]}
      </Section>
      <Section title="Scenarios" hint="Named cases, such as sites, each with its own values.">
        {"" in scenarios ? (
          <Setting path={["scenarios"]} text={scenarios[""] ?? null} />
        ) : (
          <>
            {rows(Case, "scenarios")}
            <Adder
              label="Name of a new scenario"
              add={(name) => setter("scenarios", String(count))(`{name: ${JSON.stringify(name)}}`)}
            />
          </>
        )}
      </Section>
    </div>
  );
}

function Section({ title, hint, children }: { title: string; hint?: string; children: ReactNode }) {
  return (
    <section>
      <h3>{title}</h3>
      {hint && <p className="pane-note">{hint}</p>}
      {children}
    </section>
  );
}

interface SettingProps {
  path: Path;
  text: string | null;
  label?: string;
  placeholder?: string;
  children?: ReactNode;
}

function Setting({ path, text, label = path.at(-1), placeholder, children }: SettingProps) {
  const key = path.join(".");
  return (
    <div className="pane-field">
      <label htmlFor={`entry-${key}`}>{label}</label>
      <ValueBox
        id={`entry-${key}`}
        data-entry={key}
        text={text}
        placeholder={placeholder}
        suggestions={key === "time.solver" ? ["euler", "adaptive"] : []}
        isCount={["count", "samples", "seed"].includes(label ?? "")}
        apply={setter(...path)}
      />
      {children}
    </div>
  );
}

function Remove({ path, name }: { path: Path; name: string | undefined }) {
  const label = `Remove ${name}`;
  return (
    <button
      type="button"
      className="pane-icon"
      title={label}
      aria-label={label}
      onClick={() => setter(...path)(null)}
    >
      ×
    </button>
  );
}

interface EntryProps {
  path: Path;
  text: string;
  values: Map<string, string | null>;
}

/** A variant or a scenario: a row for each value that it changes. */
function Case({ path, text, values }: EntryProps) {
  const isScenario = path[0] === "scenarios";
  const title = isScenario ? `Scenario ${Number(path[1]) + 1}` : path[1];
  const parts = partsOf(text);

  function add(key: string) {
    const part = parts?.find(([keys]) => keys.join(".") === key);
    const keys = part?.[0] ?? (isScenario ? [key] : key.split(/\.(.*)/, 2));
    return setter(...path, ...keys)(part?.[1] ?? values.get(key) ?? "1");
  }

  return (
    <div className="study-entry">
      <div className="study-title">
        <strong>{title}</strong>
        <Remove path={path} name={title} />
      </div>
      {parts?.map(([keys, value]) => (
        <Setting key={keys.join(".")} path={[...path, ...keys]} label={keys.join(".")} text={value}>
          <Remove path={[...path, ...keys]} name={`${keys.join(".")} from ${title}`} />
        </Setting>
      ))}
      {parts ? (
        <Adder label="block.field to change" suggestions={[...values.keys()]} add={add} />
      ) : (
        <ValueBox data-entry={path.join(".")} aria-label={title} text={text} apply={setter(...path)} />
      )}
    </div>
  );
}

/** An input of a subsystem. */
function Inport({ path, text }: EntryProps) {
  const parts = partsOf(text);
  return (
    <div className="study-entry">
      <div className="study-title">
        <strong>{path[1]}</strong>
        <Remove path={path} name={path[1]} />
      </div>
      {parts ? (
        ["unit", "default"].map((key) => (
          <Setting
            key={key}
            path={[...path, key]}
            text={parts.find(([keys]) => keys[0] === key)?.[1] ?? null}
          />
        ))
      ) : (
        <ValueBox data-entry={path.join(".")} aria-label={path[1]} text={text} apply={setter(...path)} />
      )}
    </div>
  );
}

/** An input that is swept or uncertain. */
function Varied({ path, text, values }: EntryProps) {
  const title = path.at(-1) ?? "";
  const parts = partsOf(text);
  const distribution = parts?.find(([[key]]) => key === "distribution")?.[1];
  return (
    <div className="study-entry">
      <div className="study-title">
        <strong>{title}</strong>
        {distribution && (
          <select
            aria-label={`Distribution of ${title}`}
            value={distribution}
            onChange={({ target }) => setter(...path)(spread(target.value, written(values.get(title))))}
          >
            {[...new Set([...Object.keys(DISTRIBUTIONS), distribution])].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
        <Remove path={path} name={title} />
      </div>
      {parts?.length ? (
        <div className="study-parts">
          {parts
            .filter(([[key]]) => key !== "distribution")
            .map(([keys, value]) => (
              <Setting key={keys.join(".")} path={[...path, ...keys]} text={value} />
            ))}
        </div>
      ) : (
        <ValueBox data-entry={path.join(".")} aria-label={title} text={text} apply={setter(...path)} />
      )}
      {parts && path[0] === "sweep" && (
        <ValueBox
          aria-label={`Values of ${title}`}
          text={null}
          placeholder="or a list, as [43, 48]"
          apply={(list) => setter(...path)(list ?? text)}
        />
      )}
    </div>
  );
}
