// A report as data, and the self-contained HTML file that shows it. The file has no script and loads nothing.
import { toolVersion } from "../../support/version.js";
import { draw, inlineSvg, standaloneSvg, type Figure } from "./figure.js";
import { Html, html } from "./html.js";
import { STYLE } from "./style.js";
import { tableToHtml, tableToLatex, tableToMarkdown, type Table } from "./table.js";

/** A string is a paragraph of plain text. */
export type Block = string | Html | Table | Figure;

export interface Section {
  /** The anchor. */
  id: string;
  title: string;
  blocks: Block[];
}

export interface Page {
  /** What kind of report this is, in a few words. */
  title: string;
  /** The finding, in a sentence or two. */
  headline: string;
  /** Paragraphs that explain the headline and define its terms. */
  lead?: string[];
  /** What a reader must know before trusting the figures. */
  notices: string[];
  /** A few key figures. */
  tiles: { label: string; value: string; note: string; colour?: string }[];
  sections: Section[];
}

interface ExportedFile {
  file: string;
  label: string;
  type: string;
  text: string;
}

function isTable(block: Block): block is Table {
  return typeof block === "object" && "columns" in block;
}

function isFigure(block: Block): block is Figure {
  return typeof block === "object" && "plot" in block;
}

function tableFiles(table: Table): ExportedFile[] {
  return [
    { file: `${table.name}.md`, label: "Markdown", type: "text/markdown", text: tableToMarkdown(table) },
    { file: `${table.name}.tex`, label: "LaTeX", type: "text/x-tex", text: tableToLatex(table) },
  ];
}

function figureFile(figure: Figure, drawing = draw(figure, "wide")): ExportedFile {
  const text = standaloneSvg(drawing, figure.caption);
  return { file: `${figure.name}.svg`, label: "SVG", type: "image/svg+xml", text };
}

/** Every plot of the page as SVG, and every table as Markdown and LaTeX, by file name. */
export function pageExports(page: Page): Record<string, string> {
  const blocks = page.sections.flatMap((section) => section.blocks);
  const files = [
    ...blocks.filter(isFigure).map((figure) => figureFile(figure)),
    ...blocks.filter(isTable).flatMap(tableFiles),
  ];
  return Object.fromEntries(files.map(({ file, text }) => [file, text]));
}

function downloads(files: ExportedFile[]): Html {
  const links = files.map(({ file, label, type, text }) => {
    const address = new Html(`data:${type};charset=utf-8;base64,${Buffer.from(text).toString("base64")}`);
    return html`<a download="${file}" href="${address}" aria-label="${label}: ${file}">${label}</a>`;
  });
  return html`<span class="downloads">${links}</span>`;
}

function captioned(caption: string, files: ExportedFile[], content: Html): Html {
  return html`<figure>
    <figcaption><span>${caption}</span>${downloads(files)}</figcaption>
    ${content}
  </figure>`;
}

function renderTable(table: Table): Html {
  if (table.folded !== true) return captioned(table.caption, tableFiles(table), tableToHtml(table));
  return html`<details>
    <summary>${table.caption}</summary>
    ${tableToHtml(table)}${downloads(tableFiles(table))}
  </details>`;
}

function renderFigure(figure: Figure): Html {
  const wide = draw(figure, "wide");
  const narrow = draw(figure, "narrow");
  const both = html`${inlineSvg(wide, "wide", figure.caption)}${inlineSvg(narrow, "narrow", figure.caption)}`;
  return captioned(figure.caption, [figureFile(figure, wide)], both);
}

function renderBlock(block: Block): Html {
  if (typeof block === "string") return html`<p>${block}</p>`;
  if (block instanceof Html) return block;
  return isTable(block) ? renderTable(block) : renderFigure(block);
}

function renderSection({ id, title, blocks }: Section): Html {
  return html`<section id="${id}">
    <h2>${title}</h2>
    ${blocks.map(renderBlock)}
  </section>`;
}

function renderTile({ label, value, note, colour = "var(--rule)" }: Page["tiles"][number]): Html {
  return html`<div style="border-top-color: ${colour}">
    <dt>${label}</dt>
    <dd class="value">${value}</dd>
    <dd>${note}</dd>
  </div>`;
}

function themeChoice(theme: string, label: string): Html {
  const checked = theme === "auto" ? "checked" : "";
  return html`<label><input type="radio" name="theme" id="theme-${theme}" ${checked} />${label}</label>`;
}

export function renderPage(page: Page): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta
          http-equiv="Content-Security-Policy"
          content="default-src 'none'; style-src 'unsafe-inline'; img-src data:"
        />
        <meta name="generator" content="theseus-fi ${toolVersion()}" />
        <link rel="icon" href="data:," />
        <title>${page.title} · theseus-fi</title>
        ${new Html(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <header>
          <div class="masthead">
            <span><b>theseus-fi</b> · ${page.title}</span>
            <span class="themes" role="radiogroup" aria-label="Colour scheme">
              ${themeChoice("auto", "Auto")}${themeChoice("light", "Light")}${themeChoice("dark", "Dark")}
            </span>
          </div>
          <h1>${page.headline}</h1>
          ${(page.lead ?? []).map((paragraph) => html`<p class="lead">${paragraph}</p>`)}
          ${page.notices.map((notice) => html`<p class="notice" role="note">${notice}</p>`)}
          <dl class="tiles">${page.tiles.map(renderTile)}</dl>
        </header>
        <nav aria-label="Sections">
          ${page.sections.map(({ id, title }) => html`<a href="#${id}">${title}</a>`)}
        </nav>
        <main>${page.sections.map(renderSection)}</main>
      </body>
    </html>`.markup;
}
