// Written by `make protocol` from protocol.py.

export type Message = View | RunState | BlockType | EditRequest | ProbeRequest;

/**
 * One file: the diagram, or the subsystem at `scope`.
 */
export interface View {
  scope: string;
  path: string;
  name: string;
  revision: string;
  text: string;
  is_stale: boolean;
  can_undo: boolean;
  can_redo: boolean;
  blocks: BlockView[];
  wires: WireView[];
  faults: Fault[];
  sections: {
    [k: string]: {
      [k: string]: string;
    };
  };
}
/**
 * A block, the clock (id "time"), the diagram's inputs (id "inputs") or an output (id "outputs.NAME").
 */
export interface BlockView {
  id: string;
  name: string;
  kind: "instant" | "memory" | "whole-run" | "subsystem" | "unknown" | "clock" | "inputs" | "output";
  type: string;
  /**
   * @minItems 2
   * @maxItems 2
   */
  position: [number, number];
  /**
   * @minItems 2
   * @maxItems 2
   */
  size: [number, number];
  inputs: PortView[];
  outputs: PortView[];
  settings: string[];
  fields: FieldView[];
  span: [number, number] | null;
  is_placed: boolean;
}
export interface PortView {
  name: string;
  unit: string;
  y: number;
  label: string;
  is_echo: boolean;
}
/**
 * An input or a setting of a block.
 */
export interface FieldView {
  name: string;
  is_input: boolean;
  text: string | null;
  default: string | null;
  unit: string;
  description: string;
  is_required: boolean;
  is_wire: boolean;
  is_count: boolean;
  choices: string[];
}
export interface WireView {
  source: string;
  source_port: string;
  target: string;
  target_port: string;
  route: [number, number][];
}
export interface Fault {
  message: string;
  severity: "error" | "warning" | "note";
  block: string | null;
  field: string | null;
  line: number | null;
  span: [number, number] | null;
  inner: InnerFault | null;
}
/**
 * A fault as its subsystem's own file has it.
 */
export interface InnerFault {
  file_name: string;
  line: number | null;
  message: string;
}
export interface RunState {
  serial: number;
  status: "running" | "done" | "failed";
  progress: number | null;
  results: RunResults | null;
  faults: Fault[];
}
export interface RunResults {
  scenarios: string[];
  scenario_count: number;
  samples: number;
  constants: ConstantResult[];
  signals: SignalResult[];
  notes: string[];
  seconds: number;
}
export interface ConstantResult {
  name: string;
  unit: string;
  values: (number | null)[];
  texts: string[];
  low: string[] | null;
  high: string[] | null;
  is_probe: boolean;
}
export interface SignalResult {
  name: string;
  unit: string;
  time: number[];
  time_unit: string;
  curves: Curve[];
  is_probe: boolean;
}
export interface Curve {
  values: (number | null)[];
  low: (number | null)[] | null;
  high: (number | null)[] | null;
}
export interface BlockType {
  name: string;
  family: string;
  kind: "instant" | "memory" | "whole-run" | "subsystem";
  summary: string;
  equation: string;
  source: string;
  simulink_names: string[];
  takes_named_inputs: boolean;
  outputs: {
    [k: string]: string;
  };
}
/**
 * Edits that are made together or not at all.
 */
export interface EditRequest {
  scope: string;
  revision: string;
  edits: (
    AddBlock | RemoveBlocks | RenameBlock | SetField | AddOutput | SwapType | MoveBlocks | Tidy | SetEntry | SetText
  )[];
  gesture?: string | null;
}
export interface AddBlock {
  op: "add_block";
  type: string;
  name?: string | null;
  position?: [number, number] | null;
}
export interface RemoveBlocks {
  op: "remove_blocks";
  ids: string[];
}
export interface RenameBlock {
  op: "rename_block";
  id: string;
  name: string;
}
/**
 * Also wires, rewires and, with no text, unwires or resets.
 */
export interface SetField {
  op: "set_field";
  id: string;
  field: string;
  text: string | null;
}
export interface AddOutput {
  op: "add_output";
  port: string;
  name?: string | null;
  position?: [number, number] | null;
}
export interface SwapType {
  op: "swap_type";
  id: string;
  type: string;
  as_variant?: boolean;
}
export interface MoveBlocks {
  op: "move_blocks";
  positions: {
    /**
     * @minItems 2
     * @maxItems 2
     */
    [k: string]: [number, number];
  };
}
export interface Tidy {
  op: "tidy";
}
/**
 * Set, or with no text remove, an entry such as ["time", "stop"] or ["sweep", "thermal.noct"].
 */
export interface SetEntry {
  op: "set_entry";
  /**
   * @minItems 1
   */
  path: [string, ...string[]];
  text: string | null;
}
export interface SetText {
  op: "set_text";
  text: string;
}
export interface ProbeRequest {
  ports: string[];
}
