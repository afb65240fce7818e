// The server's routes. All checking, editing and running happen behind them.
import type { BlockType, EditRequest, RunState, View } from "./protocol";

const token = new URLSearchParams(location.search).get("token") ?? "";

export class Refusal extends Error {
  /** Whether the file had changed on disk since the page last saw it. */
  readonly isConflict: boolean;

  constructor(message: string, status: number) {
    super(message);
    this.isConflict = status === 409;
  }
}

function address(route: string, query: Record<string, string> = {}): string {
  return `/api/${route}?${new URLSearchParams({ ...query, token })}`;
}

async function answer(pending: Promise<Response>): Promise<Response> {
  const response = await pending.catch(() => {
    throw new Refusal("Sunspan does not answer. Start `sunspan edit` again, and open its address.", 0);
  });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: response.statusText }));
  throw new Refusal(String(detail), response.status);
}

async function get<T>(route: string, query?: Record<string, string>): Promise<T> {
  return (await answer(fetch(address(route, query)))).json();
}

function post(route: string, body: object, query?: Record<string, string>): Promise<Response> {
  const headers = { "Content-Type": "application/json" };
  return answer(fetch(address(route, query), { method: "POST", headers, body: JSON.stringify(body) }));
}

export const api = {
  palette: () => get<BlockType[]>("palette"),
  view: (scope: string) => get<View>("view", { scope }),
  /** The ports that a wire from or to this one could join, as "block.port". */
  fits: (scope: string, port: string, side: "source" | "target") =>
    get<string[]>("fits", { scope, port, side }),
  edit: async (request: EditRequest): Promise<View> => (await post("edit", request)).json(),
  history: async (step: "undo" | "redo", scope: string): Promise<View> =>
    (await post(step, {}, { scope })).json(),
  probe: (ports: string[]) => post("probe", { ports }),
  report: async () => (await post("report", {})).blob(),
};

export interface Listener {
  changed(): void;
  run(state: RunState): void;
  connected(isConnected: boolean): void;
}

export function listen(listener: Listener): void {
  const events = new EventSource(address("events"));
  events.addEventListener("changed", () => listener.changed());
  events.addEventListener("run", (event) => listener.run(JSON.parse(event.data)));
  events.onopen = () => listener.connected(true);
  events.onerror = () => listener.connected(false);
}
