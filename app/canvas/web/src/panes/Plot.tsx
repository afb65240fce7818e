// One signal over time, with a curve for each scenario. Drag to zoom, and double-click to see it all.
import { type ReactNode, useEffect, useLayoutEffect, useRef, useState, useSyncExternalStore } from "react";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { SignalResult } from "../protocol";
import { short } from "./numbers";

const COLOURS = 8;
const DASHES = [[], [6, 3], [2, 3]];
const MOST_IN_READOUT = 8;
const darkness = matchMedia("(prefers-color-scheme: dark)");

function onThemeChange(changed: () => void) {
  darkness.addEventListener("change", changed);
  return () => darkness.removeEventListener("change", changed);
}

const colourOf = (index: number) => `--series-${(index % COLOURS) + 1}`;
const dashOf = (index: number) => DASHES[Math.floor(index / COLOURS) % DASHES.length] ?? [];

export function Swatch({ index }: { index: number }) {
  return (
    <svg width="14" height="8" aria-hidden="true" className="plot-swatch">
      <path
        d="M0 4H14"
        stroke={`var(${colourOf(index)})`}
        strokeWidth="3"
        strokeDasharray={dashOf(index).join()}
      />
    </svg>
  );
}

const IN_A_YEAR: Record<string, number> = {
  s: 8760 * 3600,
  min: 8760 * 60,
  h: 8760,
  d: 365,
  week: 365 / 7,
  month: 12,
};

/** The diagram's own unit, or else one in which the run is a handy number, and how many of it make a year. */
function timeUnit(years: number, own: string): [string, number] {
  const perYear = IN_A_YEAR[own];
  if (perYear) return [own, perYear];
  return years >= 2 ? ["yr", 1] : years >= 10 / 365 ? ["d", 365] : ["h", 8760];
}

/** Labels with as many digits as tell them apart, in thousands or millions where those are long. */
function tickLabels(_: uPlot, ticks: number[]): string[] {
  const largest = Math.max(...ticks.map(Math.abs));
  if (largest >= 1e12 || largest < 1e-4) return ticks.map(short);
  const notation = largest >= 1e5 ? "compact" : "standard";
  const format = new Intl.NumberFormat("en-US", { notation, maximumSignificantDigits: 10 });
  return ticks.map((tick) => format.format(tick + 0).replace("-", "−"));
}

/** `shown` holds the scenario of each curve. Each has three series: its value, its low and its high. */
function options(holder: HTMLElement, shown: number[], unit: string, isDense: boolean): uPlot.Options {
  const style = getComputedStyle(holder);
  // Through an element, because a variable may hold what a canvas cannot read, such as light-dark().
  const colour = (name: string, share = 100) => {
    holder.style.color = `color-mix(in srgb, var(${name}) ${share}%, transparent)`;
    return style.color;
  };
  const axis: uPlot.Axis = {
    stroke: colour("--muted"),
    font: `11px ${style.fontFamily}`,
    grid: { stroke: colour("--line", 60), width: 1 },
    ticks: { show: false },
    gap: 4,
  };
  const edge: uPlot.Series = { width: 0, stroke: "transparent", points: { show: false } };
  return {
    width: holder.clientWidth,
    height: holder.clientHeight,
    padding: [8, 18, 0, 0],
    legend: { show: false },
    scales: { x: { time: false } },
    cursor: { y: false, points: { size: 6 } },
    axes: [
      {
        ...axis,
        size: 26,
        gap: 8,
        // Labels of a zoomed axis have more digits.
        space: (_plot, _axis, min, max) =>
          46 + 7 * Math.max(0, Math.log10(max / (max - min) || 1) + (max - min < 5 ? 2 : 0)),
        values: (plot, ticks) => tickLabels(plot, ticks).map((label) => `${label} ${unit}`),
      },
      {
        ...axis,
        space: 24,
        values: tickLabels,
        size: (_, labels) => 12 + 6.5 * Math.max(3, ...(labels ?? []).map((label) => label.length)),
      },
    ],
    series: [
      {},
      ...shown.flatMap((index) => [
        {
          stroke: colour(colourOf(index)),
          dash: dashOf(index),
          width: isDense ? 1 : 1.75,
          points: { show: false },
        },
        { ...edge },
        { ...edge },
      ]),
    ],
    bands: shown.map((index, place) => ({
      series: [3 * place + 3, 3 * place + 2],
      fill: colour(colourOf(index), 20),
    })),
  };
}

interface Props {
  signal: SignalResult;
  scenarios: string[];
  hidden: string[];
  children: ReactNode;
}

export function Plot({ signal, scenarios, hidden, children }: Props) {
  const holder = useRef<HTMLDivElement>(null);
  const [plot, setPlot] = useState<uPlot | null>(null);
  const [cursor, setCursor] = useState<{ index: number; isLeft: boolean } | null>(null);
  const [isZoomed, setZoomed] = useState(false);
  const [isLarge, setLarge] = useState(false);
  const isDark = useSyncExternalStore(onThemeChange, () => darkness.matches);
  const [unit, perYear] = timeUnit(signal.time.at(-1) ?? 1, signal.time_unit);
  const isDense = signal.time.length > 1000 && signal.is_probe;
  const shown = signal.curves.flatMap((_, index) => (hidden.includes(scenarios[index] ?? "") ? [] : [index]));

  useLayoutEffect(() => {
    const element = holder.current;
    if (!element) return;
    const hooks: uPlot.Hooks.Arrays = {
      setCursor: [
        ({ cursor: { idx, left = 0 }, over }) =>
          setCursor(typeof idx === "number" ? { index: idx, isLeft: left < over.clientWidth / 2 } : null),
      ],
      setScale: [(made) => setZoomed(zoomOf(made) !== null)],
      // Tests and benchmarks wait for this to change.
      draw: [() => element.setAttribute("data-drawn", String(performance.now()))],
    };
    const made = new uPlot({ ...options(element, shown, unit, isDense), hooks }, undefined, element);
    const observer = new ResizeObserver(() => {
      const { clientWidth: width, clientHeight: height } = element;
      if (width && height) made.setSize({ width, height });
    });
    observer.observe(element);
    setPlot(made);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [shown.join(), unit, isDense, isDark]);

  useLayoutEffect(() => {
    if (plot?.series.length !== 3 * shown.length + 1) return;
    const time = signal.time.map((years) => years * perYear);
    const none = time.map(() => null);
    const series = shown.flatMap((index) => {
      const curve = signal.curves[index];
      return [curve?.values ?? none, curve?.low ?? none, curve?.high ?? none];
    });
    const zoom = zoomOf(plot);
    plot.batch(() => {
      plot.setData([time, ...series]);
      if (zoom && zoom.max <= (time.at(-1) ?? 0)) plot.setScale("x", zoom);
    });
  }, [plot, signal, perYear]);

  useEffect(() => {
    if (signal.is_probe) holder.current?.parentElement?.scrollIntoView({ block: "nearest" });
  }, [signal.is_probe]);

  return (
    <figure className={isLarge ? "plot is-large" : "plot"} data-plot={signal.name}>
      <figcaption>
        <span className="plot-name" title={signal.name}>
          <span className={signal.is_probe ? "is-probe" : undefined}>{signal.name}</span>{" "}
          <span className="pane-unit">{signal.unit}</span>
        </span>
        {isZoomed && (
          <button type="button" className="pane-icon" onClick={() => plot?.setData(plot.data)}>
            Show all
          </button>
        )}
        <button
          type="button"
          className="pane-icon"
          title={isLarge ? "Show all results" : "Show this plot alone"}
          aria-label={`Enlarge ${signal.name}`}
          aria-pressed={isLarge}
          onClick={() => setLarge(!isLarge)}
        >
          {isLarge ? "⤡" : "⤢"}
        </button>
        {children}
      </figcaption>
      <div className="plot-area" ref={holder} />
      {cursor && (
        <div className={cursor.isLeft ? "plot-readout is-right" : "plot-readout"} role="tooltip">
          <div className="pane-unit">
            at {short((signal.time[cursor.index] ?? 0) * perYear)} {unit}
          </div>
          {shown.slice(0, MOST_IN_READOUT).map((index) => {
            const { values, low, high } = signal.curves[index] ?? {};
            return (
              <div key={index}>
                <Swatch index={index} /> <b>{short(values?.[cursor.index])}</b> {signal.unit}
                {low && high && ` (${short(low[cursor.index])} to ${short(high[cursor.index])})`}
                {scenarios.length > 1 && <span className="pane-unit"> {scenarios[index]}</span>}
              </div>
            );
          })}
          {shown.length > MOST_IN_READOUT && <div>and {shown.length - MOST_IN_READOUT} more</div>}
        </div>
      )}
    </figure>
  );
}

function zoomOf({ scales, data }: uPlot): { min: number; max: number } | null {
  const { min, max } = scales.x ?? {};
  const [first, last] = [data[0]?.[0], data[0]?.[data[0].length - 1]];
  if (min == null || max == null || first === undefined || last === undefined) return null;
  return min > first || max < last ? { min, max } : null;
}
