// Draws a chart, a dial and a log in three windows, frame by frame, and composites each frame on the screen.
import { attachDisplay, SCREEN_HEIGHT, SCREEN_WIDTH, theDisplay } from "../../kernel/graphics/display";
import { drawText, LINE_HEIGHT } from "../../kernel/graphics/font";
import type { Colour } from "../../kernel/graphics/framebuffer";
import { Rectangle } from "../../kernel/graphics/rectangle";
import { drawLine, fillCircle, fillRectangle } from "../../kernel/graphics/shapes";
import { openWindow, TITLE_HEIGHT, type Window } from "../../kernel/graphics/window";
import { HeapString } from "../../kernel/ipc/heap_string";
import { noteProgress } from "../../kernel/base/progress";
import { spawnRestartable } from "../../kernel/tasks/spawn";
import { beginAttempt, finishJob } from "../runner/job";
import { printSummary } from "../runner/summary";

const FRAMES = 5;
const DESKTOP: Colour = 0x4f8a8b;
const INK: Colour = 0x1c1c1c;
const BAR: Colour = 0xe07a3f;
const FACE: Colour = 0xf2c94c;

class Animation {
  constructor(readonly frames: i64) {}
}

function sampleAt(frame: i64): i64 {
  return 6 + ((frame * 17 + 5) % 23);
}

function addBar(chart: Window, frame: i64): void {
  const base = chart.canvas.height - 3;
  const bar = new Rectangle(4 + 11 * frame, base - sampleAt(frame), 12 + 11 * frame, base);
  fillRectangle(chart.canvas, bar, BAR);
  chart.invalidate(bar);
}

function turnDial(dial: Window, frame: i64): void {
  const radius: i64 = 11;
  const x = dial.canvas.width / 2;
  const y = TITLE_HEIGHT + radius + 2;
  fillCircle(dial.canvas, x, y, radius, FACE);
  drawLine(dial.canvas, x, y, x - 8 + 4 * frame, y - 7, INK);
  dial.invalidate(new Rectangle(x - radius, y - radius, x + radius + 1, y + radius + 1));
}

function logSample(log: Window, frame: i64): void {
  const line = new HeapString();
  line.append("sample ");
  line.appendDecimal(u64(frame));
  line.append(": ");
  line.appendDecimal(u64(sampleAt(frame)));
  const top = TITLE_HEIGHT + 2 + frame * LINE_HEIGHT;
  drawText(log.canvas, 3, top, line.text, INK);
  log.invalidate(new Rectangle(0, top, log.canvas.width, top + LINE_HEIGHT));
}

function animate(animation: Animation): void {
  const display = theDisplay();
  display.setBackground(DESKTOP);
  using chart = openWindow("Chart", new Rectangle(4, 4, 64, 46));
  using dial = openWindow("Dial", new Rectangle(54, 10, 88, 47));
  using log = openWindow("Log", new Rectangle(36, 42, 92, 85));
  for (let frame: i64 = 0; frame < animation.frames; frame++) {
    noteProgress();
    addBar(chart, frame);
    turnDial(dial, frame);
    logSample(log, frame);
    noteProgress();
    display.refresh();
    noteProgress();
    dial.moveBy(5, 0);
    dial.raise();
    display.refresh();
  }
}

function run(animation: Animation): u64 {
  beginAttempt();
  animate(animation);
  finishJob();
  return 0;
}

export function start(): void {
  attachDisplay();
  drop(spawnRestartable<Animation>("graphics", run, box(new Animation(FRAMES))));
}

export function printResult(): void {
  const pixels: usize = SCREEN_WIDTH * SCREEN_HEIGHT;
  printSummary(
    pixels,
    "pixels",
    stringOf(theDisplay().screen.pages.asSlice<u8>(0, pixels * sizeOf<Colour>())),
  );
}
