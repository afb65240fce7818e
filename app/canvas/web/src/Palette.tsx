import { useEffect, useMemo, useRef, useState } from "react";
import { DRAGGED_TYPE, useAddBlock } from "./graph/adding";
import type { BlockType } from "./protocol";
import { useCanvas } from "./store";
import { isTyping } from "./Toolbar";

/** A name without its case, spaces and hyphens. */
const bare = (name: string) => name.toLowerCase().replace(/[\s-]/g, "");

/** The types under their headings. A search gives one list, with the closest names first. */
function listed(palette: BlockType[], query: string): [string, BlockType[]][] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (!words.length) {
    const families = new Set(palette.map((type) => type.family));
    return [...families].map((family) => [family, palette.filter((type) => type.family === family)]);
  }
  const has = (text: string) => words.every((word) => text.toLowerCase().includes(word));
  const typed = bare(query);
  const rank = ({ name, simulink_names }: BlockType) =>
    [
      bare(name) === typed,
      simulink_names.map(bare).includes(typed),
      bare(name).startsWith(typed),
      has(name),
      simulink_names.some(has),
      true,
    ].indexOf(true);
  const found = palette.filter(
    (type) =>
      has(`${type.name} ${type.family} ${type.summary} ${type.equation} ${type.source}`) ||
      type.simulink_names.some((name) => has(name) || bare(name).startsWith(typed)),
  );
  return [[found.length ? "Found" : "No block matches", found.sort((a, b) => rank(a) - rank(b))]];
}

export function Palette() {
  const palette = useCanvas((state) => state.palette);
  const [query, setQuery] = useState("");
  const groups = useMemo(() => listed(palette, query), [palette, query]);
  const addBlock = useAddBlock();
  const search = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focus = (event: KeyboardEvent) => {
      if (event.key !== "/" || isTyping(event)) return;
      event.preventDefault();
      search.current?.select();
    };
    addEventListener("keydown", focus);
    return () => removeEventListener("keydown", focus);
  }, []);
  const addFirst = () => {
    const first = groups[0]?.[1][0];
    if (!query || !first) return;
    addBlock(first.name);
    setQuery("");
    search.current?.blur(); // the keys now belong to the new block, and / searches again
  };
  return (
    <aside className="palette">
      <input
        ref={search}
        type="search"
        placeholder="Search blocks  /"
        aria-label="Search blocks"
        value={query}
        onChange={(event) => setQuery(event.target.value)}
        onKeyDown={(event) => event.key === "Enter" && addFirst()}
      />
      <div className="shell-scroll">
        {groups.map(([family, types]) => (
          <details key={family} open>
            <summary>{family}</summary>
            {types.map(({ name, kind, summary }) => (
              <button
                key={name}
                type="button"
                className={`kind-${kind}`}
                data-palette={name}
                title={`${name}: ${summary}`}
                draggable
                onDragStart={(event) => event.dataTransfer.setData(DRAGGED_TYPE, name)}
                onClick={() => addBlock(name)}
              >
                {name}
                {query && <small>{summary}</small>}
              </button>
            ))}
          </details>
        ))}
      </div>
    </aside>
  );
}
