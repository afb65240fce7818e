// The selected block: what it computes, and its fields.
import { useState } from "react";
import { api } from "../api";
import { fullName, portName } from "../graph/ports";
import type { BlockType, BlockView, Fault, FieldView } from "../protocol";
import { edit, renameBlock, setProbes, useCanvas } from "../store";
import { isNote, useFaults } from "./Faults";
import "./panes.css";
import { Adder, ValueBox } from "./ValueBox";

const MOST_CHOICE_BUTTONS = 12;
const ROLES: Partial<Record<BlockView["kind"], string>> = {
  clock: "The clock, in its unit since the start of the run.",
  inputs: "What this diagram is given when it is a block of another.",
  output: "An output. A constant is shown as a number, and a signal as a plot.",
};

export function Inspector() {
  const view = useCanvas((state) => state.view);
  const selection = useCanvas((state) => state.selection);
  const blocks = view?.blocks.filter((block) => selection.includes(block.id)) ?? [];
  const [block] = blocks;
  if (block && blocks.length === 1) return <BlockPanel key={`${view?.scope}/${block.id}`} block={block} />;
  return (
    <p className="pane-hint">
      {block ? `${blocks.length} blocks are selected.` : "Click a block to see its equation and its fields."}
    </p>
  );
}

function BlockPanel({ block }: { block: BlockView }) {
  const role = ROLES[block.kind];
  const type = useCanvas((state) => state.palette.find((each) => !role && each.name === block.type));
  const faults = useFaults().filter((fault) => fault.block === block.id && !isNote(fault));
  const fields = block.fields.toSorted((a, b) => Number(b.is_required) - Number(a.is_required));

  const rename = async (name: string | null) => (name ? renameBlock(block, name) : null);

  return (
    <div className="inspector-pane">
      <div className="inspector-head">
        {block.kind === "clock" || block.kind === "inputs" ? (
          <strong>{block.name}</strong>
        ) : (
          <ValueBox text={block.name} apply={rename} aria-label="Name" />
        )}
        {!role && <SwapMenu block={block} type={type} />}
      </div>
      <p>{role ?? type?.summary}</p>
      {type?.equation && <pre className="inspector-equation">{type.equation}</pre>}
      <FaultLines faults={faults.filter((fault) => !fields.some((field) => field.name === fault.field))} />
      {fields.map((field) => (
        <Field
          key={field.name}
          id={block.id}
          field={field}
          faults={faults.filter((fault) => fault.field === field.name)}
        />
      ))}
      {type?.takes_named_inputs && (
        <Adder
          label="Name of a new input"
          add={(field) => {
            const text = fields.find((each) => each.name === field)?.text ?? "1";
            return edit([{ op: "set_field", id: block.id, field, text }]);
          }}
        />
      )}
      <Outputs block={block} type={type} />
      {type?.source && (
        <>
          <h3>Source</h3>
          <p className="pane-note">{type.source}</p>
        </>
      )}
    </div>
  );
}

/** An output with no wire cannot be clicked on the canvas, so it is probed here. */
function Outputs({ block, type }: { block: BlockView; type: BlockType | undefined }) {
  const scope = useCanvas((state) => state.view?.scope ?? "");
  const probes = useCanvas((state) => state.probes);
  const outputs = block.outputs.filter((port) => !port.is_echo);
  if (!outputs.length) return null;
  return (
    <>
      <h3>Outputs</h3>
      {outputs.map(({ name }) => {
        const port = portName(block.id, name);
        const probe = fullName(scope, port);
        const others = probes.filter((each) => each !== probe);
        const isProbed = probes.includes(probe);
        return (
          <div key={name} className="inspector-output">
            <span>
              {name || block.name} <span className="pane-unit">{type?.outputs[name]}</span>
            </span>
            <button
              type="button"
              aria-label={`Probe ${port}`}
              aria-pressed={isProbed}
              title="See it, without changing the file"
              onClick={() => setProbes(isProbed ? others : [...others, probe])}
            >
              Probe
            </button>
            <button
              type="button"
              aria-label={`Make ${port} a result`}
              title="Add it to the diagram's outputs"
              onClick={() => edit([{ op: "add_output", port }])}
            >
              + Result
            </button>
          </div>
        );
      })}
    </>
  );
}

function SwapMenu({ block, type }: { block: BlockView; type: BlockType | undefined }) {
  const palette = useCanvas((state) => state.palette);
  const [asVariant, setAsVariant] = useState(false);
  // The block's own family holds the likely swaps, so it comes first.
  const families = new Set([...(type ? [type] : []), ...palette].map((each) => each.family));
  return (
    <div className="inspector-swap">
      <select
        aria-label="Swap type"
        title="Swap this block for another type"
        value={block.type}
        onChange={({ target }) =>
          edit([{ op: "swap_type", id: block.id, type: target.value, as_variant: asVariant }])
        }
      >
        {!type && <option value={block.type}>{block.type || "Choose a type"}</option>}
        {[...families].map((family) => (
          <optgroup key={family} label={family}>
            {palette
              .filter((each) => each.family === family)
              .map((each) => (
                <option key={each.name}>{each.name}</option>
              ))}
          </optgroup>
        ))}
      </select>
      <label title="Keep this block, and run the type that you choose beside it">
        <input type="checkbox" checked={asVariant} onChange={({ target }) => setAsVariant(target.checked)} />
        as a variant
      </label>
    </div>
  );
}

interface FieldProps {
  id: string;
  field: FieldView;
  faults: Fault[];
}

function Field({ id, field, faults }: FieldProps) {
  const key = `${id}.${field.name}`;
  const scope = useCanvas((state) => state.view?.scope ?? "");
  const [ports, setPorts] = useState<string[]>([]);
  const findPorts = () => field.is_input && api.fits(scope, key, "target").then(setPorts, () => setPorts([]));
  const needed = field.is_input ? "number or wire" : "needed";
  const apply = (text: string | null, gesture?: string) =>
    edit([{ op: "set_field", id, field: field.name, text }], { gesture });
  const reset = field.is_wire ? "Remove the wire" : field.default ? `Reset to ${field.default}` : "Clear";
  const hasDefault = field.text !== null && field.default;
  return (
    <div className={field.is_wire ? "pane-field is-wire" : "pane-field"}>
      <label htmlFor={`field-${key}`} title={field.name}>
        {field.name} <span className="pane-unit">{field.unit}</span>
      </label>
      <ValueBox
        id={`field-${key}`}
        data-field={key}
        text={field.text}
        fallback={field.default}
        placeholder={field.default ?? (field.is_required ? needed : "")}
        title={
          field.is_input
            ? "A number, or a wire as block.port. Those that fit are offered as you type."
            : undefined
        }
        isCount={field.is_count}
        onFocus={findPorts}
        suggestions={field.is_input ? ports : field.choices}
        isFaulty={faults.some((fault) => fault.severity === "error")}
        apply={apply}
      />
      {field.text !== null && (
        <button
          type="button"
          className="pane-icon"
          title={reset}
          aria-label={reset}
          onClick={() => apply(null)}
        >
          ×
        </button>
      )}
      {field.choices.length > 0 && field.choices.length <= MOST_CHOICE_BUTTONS && (
        <p className="inspector-choices">
          {field.choices.map((choice) => (
            <button
              type="button"
              key={choice}
              aria-pressed={choice === (field.text ?? field.default)}
              onClick={() => apply(choice)}
            >
              {choice}
            </button>
          ))}
        </p>
      )}
      <p className="pane-note">
        {field.description}
        {hasDefault && <span className="pane-default"> (default {field.default})</span>}
      </p>
      <FaultLines faults={faults} />
    </div>
  );
}

function FaultLines({ faults }: { faults: Fault[] }) {
  return faults.map((fault) => (
    <p key={fault.message} className={`pane-fault is-${fault.severity}`}>
      {fault.message}
    </p>
  ));
}
