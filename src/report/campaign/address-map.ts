// The map of address against time.
import * as Plot from "@observablehq/plot";
import { sum } from "simple-statistics";
import { REGIONS } from "../../results/settings.js";
import { FAILED_SERIES } from "../outcomes.js";
import { CHARACTER_WIDTH, WIDTHS, type Figure, type Layout } from "../render/figure.js";
import { counted, hex, shortened, shortPercent } from "../render/format.js";
import type { Section } from "../render/page.js";
import { TIME_BINS, type Strip } from "./address-strips.js";
import type { Summary } from "./summary.js";

const STRIP_HEIGHT = 13;
const HEADING_HEIGHT = 28;
const AXIS_HEIGHT = 44;
const CELL_NAME_LENGTH = 22;
const SHADE = "#6f87a3";

/** The opacity that stands for a share. The root spreads the small shares, which are the common ones. */
function opacityOf(share: number): number {
  return Number((0.07 + 0.83 * Math.sqrt(share)).toFixed(2));
}

/** The cell that took the most faults in a strip, marked if it shares the strip. */
function mainCell({ faultsByCell }: Strip): string {
  const [[cell]] = [...faultsByCell].sort(
    ([a, aFaults], [b, bFaults]) => bFaults.count - aFaults.count || (a < b ? -1 : 1),
  );
  return cell === "" ? "" : shortened(cell, CELL_NAME_LENGTH) + (faultsByCell.size > 1 ? " +" : "");
}

/** Positions are in pixels from the top. */
interface MapLayout {
  headings: { y: number; text: string }[];
  strips: (Strip & { y: number; address: string })[];
  height: number;
}

function layOut(summary: Summary): MapLayout {
  const map: MapLayout = { headings: [], strips: [], height: 0 };
  for (const region of REGIONS) {
    const addresses = summary.addresses.get(region);
    if (addresses === undefined) continue;
    map.height += HEADING_HEIGHT;
    map.headings.push({
      y: map.height - 10,
      text: `${region}: ${counted(addresses.bytesPerStrip, "byte")} a row`,
    });
    for (const strip of addresses.sorted()) {
      map.strips.push({ ...strip, y: map.height, address: hex(strip.start) });
      map.height += STRIP_HEIGHT;
    }
  }
  return map;
}

interface Patch {
  from: number;
  to: number;
  y: number;
  unmasked: number;
  failed: number;
}

/** One patch for each strip and each `step` time bins, where a fault fell. */
function patchesOf({ strips }: MapLayout, step: number): Patch[] {
  return strips.flatMap((strip) =>
    Array.from({ length: TIME_BINS / step }, (_, column) => column * step).flatMap((bin) => {
      const [faults, unmasked, failed] = [strip.faults, strip.unmasked, strip.failed].map((counts) =>
        sum([...counts.subarray(bin, bin + step)]),
      );
      if (faults === 0) return [];
      const span = { from: bin / TIME_BINS, to: (bin + step) / TIME_BINS };
      return [{ ...span, y: strip.y, unmasked: unmasked / faults, failed: failed / faults }];
    }),
  );
}

function plotMap(map: MapLayout, layout: Layout): ReturnType<Figure["plot"]> {
  const wide = layout === "wide";
  const patches = patchesOf(map, wide ? 1 : 2);
  const marginLeft =
    Math.max(...map.strips.map((strip) => strip.address.length)) * (CHARACTER_WIDTH - 0.5) + 8;
  const marginRight = wide ? (CELL_NAME_LENGTH + 2) * (CHARACTER_WIDTH - 1) : 16;
  const from = Math.min(...patches.map((patch) => patch.from));
  const to = Math.max(...patches.map((patch) => patch.to));
  const middle = ({ y }: { y: number }): number => y + (STRIP_HEIGHT - 1) / 2;
  const rowLabel = { y: middle, fontSize: 10, fillOpacity: 0.75 };
  return {
    height: map.height + AXIS_HEIGHT,
    marginTop: 0,
    marginBottom: AXIS_HEIGHT,
    marginLeft,
    marginRight,
    x: {
      domain: [from, to],
      round: true,
      label: "Time of injection in the golden run",
      labelAnchor: "center",
      labelArrow: "none",
      labelOffset: 38,
      ticks: Math.floor((WIDTHS[layout] - marginLeft - marginRight) / 90),
      tickFormat: shortPercent,
    },
    y: { domain: [map.height, 0], axis: null },
    r: { type: "identity" },
    opacity: { type: "identity" },
    marks: [
      Plot.rect(patches, {
        x1: "from",
        x2: "to",
        y1: "y",
        y2: (patch: Patch) => patch.y + STRIP_HEIGHT - 1,
        insetRight: 1,
        fill: SHADE,
        fillOpacity: (patch: Patch) => opacityOf(patch.unmasked),
      }),
      Plot.dot(
        patches.filter((patch) => patch.failed > 0),
        {
          x: (patch: Patch) => (patch.from + patch.to) / 2,
          y: middle,
          r: (patch: Patch) => Number(Math.max(0.8, 5 * Math.sqrt(patch.failed)).toFixed(1)),
          fill: FAILED_SERIES.colour,
        },
      ),
      Plot.text(map.headings, {
        y: "y",
        text: "text",
        frameAnchor: "left",
        dx: -marginLeft,
        fontWeight: 600,
      }),
      Plot.text(map.strips, {
        ...rowLabel,
        text: "address",
        frameAnchor: "left",
        dx: -marginLeft,
        monospace: true,
      }),
      Plot.text(wide ? map.strips : [], {
        ...rowLabel,
        text: mainCell,
        frameAnchor: "right",
        textAnchor: "start",
        dx: 6,
      }),
    ],
  };
}

export function addressMapSection(summary: Summary): Section {
  const map = layOut(summary);
  const figure: Figure = {
    name: "address-map",
    caption: "Faults by address and time",
    legend: [
      { label: "All masked", colour: SHADE, opacity: opacityOf(0) },
      { label: "A quarter not masked", colour: SHADE, opacity: opacityOf(0.25) },
      { label: "None masked", colour: SHADE, opacity: opacityOf(1) },
      { label: "Dot area: share that failed", colour: FAILED_SERIES.colour },
    ],
    plot: (layout) => plotMap(map, layout),
  };
  const introduction =
    "Each row is a range of addresses, and ranges that took no fault are left out. Workloads are pooled, with " +
    "time as a fraction of each one's run. Where there is room, a row names the cell that took most of its " +
    "faults; a + means that others share it.";
  return {
    id: "map",
    title: "Address and time",
    blocks: map.strips.length === 0 ? [] : [introduction, figure],
  };
}
