const LIGHT = `color-scheme: light; --paper: #fff; --panel: #f5f6f8; --ink: #1c2128; --muted: #59636e;
  --rule: #d5dae0; --link: #1a62b3; --notice: #fff6df;`;
const DARK = `color-scheme: dark; --paper: #12161c; --panel: #1b212a; --ink: #e4e8ee; --muted: #9ca7b4;
  --rule: #343d49; --link: #7ab5f5; --notice: #2e2714;`;

/** The style sheet of every page. */
export const STYLE = `
:root { ${LIGHT} --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace; }
@media screen and (prefers-color-scheme: dark) { :root:not(:has(#theme-light:checked)) { ${DARK} } }
@media screen { :root:has(#theme-dark:checked) { ${DARK} } }

* { box-sizing: border-box; }
html { scroll-padding-top: 80px; }
body { max-width: 960px; margin: 0 auto; padding: 20px 24px 80px; background: var(--paper); color: var(--ink);
  font: 15px/1.55 system-ui, sans-serif; overflow-wrap: break-word; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
:focus-visible, .themes label:has(:focus-visible) { outline: 2px solid var(--link); outline-offset: 2px; }
h1 { margin: 36px 0 16px; font-size: clamp(21px, 3.4vw, 29px); font-weight: 600; line-height: 1.28;
  letter-spacing: -0.015em; }
h2 { margin: 0 0 8px; font-size: 20px; font-weight: 600; letter-spacing: -0.01em; }
p, ol { margin: 8px 0; max-width: 78ch; }
section { margin-top: 52px; }
section:first-child { margin-top: 28px; }
h3 { margin: 24px 0 8px; font-size: 14px; font-weight: 600; }
code { font: 12px/1.5 var(--mono); overflow-wrap: anywhere; }
.command { display: block; padding: 8px 10px; border-radius: 5px; background: var(--panel); user-select: all; }
.swatch { display: inline-block; width: 11px; height: 11px; margin-right: 8px; border-radius: 2px; }
.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(260px, 1fr)); gap: 10px; margin: 0;
  padding: 0; font-size: 13px; }
.cards li { display: flex; flex-direction: column; gap: 6px; min-width: 0; padding: 10px 12px 12px;
  border: 1px solid var(--rule); border-radius: 7px; }
.cards .aside { flex: 1; color: var(--muted); }

.masthead { display: flex; flex-wrap: wrap; gap: 8px 16px; align-items: center; justify-content: space-between;
  color: var(--muted); font-size: 14px; }
.masthead b { color: var(--ink); }
.themes { display: flex; padding: 2px; border-radius: 7px; background: var(--panel); font-size: 12px; }
.themes label { padding: 3px 10px; border-radius: 5px; cursor: pointer; }
.themes label:has(:checked) { background: var(--paper); color: var(--ink); box-shadow: 0 0 0 1px var(--rule); }
.themes input { position: absolute; opacity: 0; pointer-events: none; }
.lead { margin-bottom: 14px; color: var(--muted); font-size: 14px; }
.notice { max-width: none; padding: 9px 14px; border-left: 3px solid #d9a125; background: var(--notice);
  font-size: 14px; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(135px, 1fr)); gap: 12px; margin: 24px 0; }
.tiles > div { min-width: 0; padding: 11px 14px 12px; border-top: 3px solid; border-radius: 0 0 6px 6px;
  background: var(--panel); }
.tiles dt, .tiles dd { margin: 0; color: var(--muted); font-size: 12.5px; }
.tiles .value { color: var(--ink); font-size: 24px; font-weight: 600; line-height: 1.35; }
nav { position: sticky; top: 0; z-index: 1; display: flex; flex-wrap: wrap; gap: 4px 13px; padding: 10px 0;
  border-bottom: 1px solid var(--rule); background: var(--paper); font-size: 13px; }

figure { margin: 28px 0 0; }
figure + p, details + p { margin-top: 20px; }
figcaption { display: flex; gap: 16px; align-items: baseline; justify-content: space-between; margin-bottom: 10px;
  font-size: 14px; font-weight: 600; }
figcaption > :first-child { min-width: 0; }
.downloads { display: flex; gap: 12px; justify-content: end; font-size: 12px; font-weight: 400; }
details { margin-top: 8px; }
details .downloads { margin-top: 6px; }
summary { color: var(--link); font-size: 13.5px; cursor: pointer; }
svg { display: block; width: 100%; height: auto; overflow: visible; }
svg.narrow { display: none; max-width: 460px; }

/* A shadow marks the edge while more of the table lies beyond it. */
.scroll { overflow-x: auto; background: linear-gradient(var(--paper) 0 0) right / 14px 100% no-repeat local,
  linear-gradient(to left, var(--rule), transparent) right / 14px 100% no-repeat; }
table { width: 100%; border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums; }
th, td { padding: 6px 9px; border-bottom: 1px solid var(--rule); font-weight: 400; text-align: left;
  vertical-align: baseline; }
tr > :first-child { padding-left: 0; }
tr > :last-child { padding-right: 0; }
thead th { border-bottom-color: var(--muted); color: var(--muted); font-size: 12px; vertical-align: bottom; }
tbody tr:hover { background: var(--panel); }
tbody .name { min-width: 20ch; font: 12px/1.5 var(--mono); overflow-wrap: anywhere; }
tbody .text { min-width: 11ch; }
.number { text-align: right; }
tbody .number { white-space: nowrap; }
.total > * { font-weight: 600; }
.part > :first-child { padding-left: 16px; }

@media screen and (max-width: 700px) {
  body { padding: 14px 16px 56px; }
  h1 { margin-top: 24px; }
  nav { position: static; gap: 8px 18px; }
  html { scroll-padding-top: 12px; }
  figcaption { flex-wrap: wrap; gap: 2px 16px; }
  svg.wide { display: none; }
  svg.narrow { display: block; }
  /* The cells' own grid areas take effect. Every row shares the table's columns. */
  .stacks { display: grid; grid-template-columns: repeat(var(--stacks), auto); column-gap: 6px; }
  .stacks thead, .stacks tbody { display: contents; }
  .stacks tr { display: grid; grid-column: 1 / -1; grid-template-columns: subgrid; padding: 6px 0;
    border-bottom: 1px solid var(--rule); }
  .stacks thead tr { border-bottom-color: var(--muted); }
  .stacks tr > * { min-width: 0; padding: 0; border: 0; }
  .stacks tr > :not(:first-child) { font-size: 12.5px; text-align: right; }
  .stacks tr > :first-child { contain: inline-size; }
  .stacks .part > :first-child { padding-left: 12px; }
  .stacks tr > .below:not(:first-child) { color: var(--muted); font-size: 11px; white-space: normal; }
  .stacks thead tr > :not(:first-child) { font-size: 11px; }
}
@media print {
  nav, .themes, .downloads { display: none; }
  figure { break-inside: avoid; }
}
`;
