// One description of a table, and the four forms that it is written in.
import { printable } from "./format.js";
import { html, type Html } from "./html.js";

export interface Column {
  heading: string;
  /** Numbers align right; names are set in a fixed-width font and wrap anywhere. */
  holds: "text" | "name" | "number";
  /** On a phone, it stands below the column before it. */
  below?: boolean;
}

export interface Row {
  /** Plain text, one for each column. The first names the row. */
  cells: string[];
  /** A total stands out, and its parts are indented below it. */
  role?: "total" | "part";
}

export interface Table {
  /** Unique in its page: the element's id and the stem of the exported files. */
  name: string;
  caption: string;
  columns: Column[];
  rows: Row[];
  /** The page hides it until the reader opens it. For the figures behind a plot. */
  folded?: boolean;
}

const INTERVAL = "95% interval";
/** What a phone has room for, side by side. */
const MOST_STACKS = 4;

/** Columns that all hold the same sort of thing. */
export function columns(holds: Column["holds"], ...headings: string[]): Column[] {
  return headings.map((heading) => ({ heading, holds, below: heading === INTERVAL }));
}

/** An estimate's two columns. */
export function withInterval(heading: string): Column[] {
  return columns("number", heading, INTERVAL);
}

/** A number that goes with the column before it. */
export function below(heading: string): Column {
  return { heading, holds: "number", below: true };
}

export function tableToTerminal(table: Table): string {
  const lines = [
    table.columns.map((column) => printable(column.heading)),
    ...table.rows.map(({ cells, role }) =>
      cells.map((cell, i) => (i === 0 && role === "part" ? "  " : "") + printable(cell)),
    ),
  ];
  const widths = table.columns.map((_, i) => Math.max(...lines.map((cells) => cells[i].length)));
  const rules = widths.map((width) => "─".repeat(width));
  const pad = (cell: string, i: number): string =>
    table.columns[i].holds === "number" ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return lines
    .toSpliced(1, 0, rules)
    .map((cells) => cells.map(pad).join("  ").trimEnd())
    .join("\n");
}

function markdownText(text: string): string {
  return printable(text).replace(/[\\`*_[\]<>|&~$!]/g, "\\$&");
}

/** GitHub's dialect. */
export function tableToMarkdown(table: Table): string {
  const styled = ({ cells, role }: Row): string[] =>
    cells.map(markdownText).map((cell, i) => {
      if (role === "total" && cell !== "") return `**${cell}**`;
      return role === "part" && i === 0 ? `&emsp;${cell}` : cell;
    });
  const lines = [
    table.columns.map((column) => markdownText(column.heading)),
    table.columns.map((column) => (column.holds === "number" ? "--:" : ":--")),
    ...table.rows.map(styled),
  ];
  return `${markdownText(table.caption)}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |\n`).join("")}`;
}

const LATEX_COMMANDS: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  "`": "\\textasciigrave{}",
  '"': '\\texttt{"}',
  // At the start of a row, these would be read as arguments of the `\\` before them.
  "[": "{[}",
  "*": "{*}",
  "−": "$-$",
  "–": "--",
  "×": "$\\times$",
  "…": "\\ldots{}",
  "\ufffd": "?",
};

function latexText(text: string): string {
  // TeX would join two hyphens into a dash.
  return [...printable(text)]
    .map((character, i, all) =>
      character === "-" && all[i + 1] === "-"
        ? "-{}"
        : (LATEX_COMMANDS[character] ?? character.replace(/[#$%&_{}]/, "\\$&")),
    )
    .join("");
}

/** A `table` float, shrunk to the line's width if it is wider. */
export function tableToLatex(table: Table): string {
  const line = (cells: string[]): string => `    ${cells.join(" & ")} \\\\`;
  const styled = ({ cells, role }: Row): string[] =>
    cells.map(latexText).map((cell, i) => {
      if (role === "total") return `\\textbf{${cell}}`;
      return role === "part" && i === 0 ? `\\quad ${cell}` : cell;
    });
  return [
    "% Needs \\usepackage{graphicx}.",
    "\\begin{table}",
    "  \\centering",
    `  \\caption{${latexText(table.caption)}}`,
    `  \\label{tab:${table.name}}`,
    "  \\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%",
    `  \\begin{tabular}{${table.columns.map((column) => (column.holds === "number" ? "r" : "l")).join("")}}`,
    "    \\hline",
    line(table.columns.map((column) => latexText(column.heading))),
    "    \\hline",
    ...table.rows.map((row) => line(styled(row))),
    "    \\hline",
    "  \\end{tabular}}",
    "\\end{table}\n",
  ].join("\n");
}

/**
 * Each cell's CSS grid area on a phone: the row's name has a line of its own, and the rest stand in stacks below it.
 * null for a table that keeps its columns.
 */
function phoneAreas({ columns: [, ...rest] }: Table): string[] | null {
  let [line, stack] = [0, 0];
  const areas = rest.map((column) => {
    [line, stack] = column.below === true ? [line + 1, stack] : [2, stack + 1];
    return `${line}/${stack}`;
  });
  return stack < rest.length && stack <= MOST_STACKS ? ["1/1/2/-1", ...areas] : null;
}

/** The wrapper takes the focus, so that the keyboard can scroll a table that is wider than the screen. */
export function tableToHtml(table: Table): Html {
  const areas = phoneAreas(table);
  const stacks = table.columns.slice(1).filter(({ below }) => below !== true).length;
  const looks = table.columns.map(({ holds, below }, i) =>
    areas === null
      ? html`class="${holds}"`
      : html`class="${holds}${below === true ? " below" : ""}" style="grid-area: ${areas[i]}"`,
  );
  const heading = (column: Column, i: number): Html =>
    html`<th scope="col" ${looks[i]}>${column.heading}</th>`;
  const cell = (text: string, i: number): Html =>
    i === 0 ? html`<th scope="row" ${looks[i]}>${text}</th>` : html`<td ${looks[i]}>${text}</td>`;
  const row = ({ cells, role }: Row): Html =>
    html`<tr class="${role ?? ""}">
      ${cells.map(cell)}
    </tr>`;
  return html`<div class="scroll" tabindex="0" role="group" aria-label="${table.caption}">
    <table id="table-${table.name}" ${areas === null ? "" : html`class="stacks" style="--stacks: ${stacks}"`}>
      <thead>
        <tr>
          ${table.columns.map(heading)}
        </tr>
      </thead>
      <tbody>
        ${table.rows.map(row)}
      </tbody>
    </table>
  </div>`;
}
