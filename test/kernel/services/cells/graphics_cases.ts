import { powerOff } from "../../../../src/kernel/base/power";
import { print, printDecimal } from "../../../../src/kernel/base/serial";
import { attachDisplay, theDisplay } from "../../../../src/kernel/graphics/display";
import { drawText } from "../../../../src/kernel/graphics/font";
import { createFramebuffer, type Framebuffer } from "../../../../src/kernel/graphics/framebuffer";
import { Rectangle } from "../../../../src/kernel/graphics/rectangle";
import { drawBorder, drawLine, fillCircle, fillRectangle } from "../../../../src/kernel/graphics/shapes";
import { openWindow, type Window } from "../../../../src/kernel/graphics/window";

const WIDTH = 11;
const HEIGHT = 7;

/** Prints the top left corner, a digit a pixel. */
function show(label: string, picture: Framebuffer): void {
  print(label);
  for (let y: i64 = 0; y < HEIGHT; y++) {
    for (const pixel of picture.span(y, 0, WIDTH)) printDecimal(pixel);
    print(" ");
  }
  print("\n");
}

function showAndClear(label: string, picture: Framebuffer): void {
  show(label, picture);
  fillRectangle(picture, new Rectangle(0, 0, WIDTH, HEIGHT), 0);
}

function drawShapes(): void {
  using picture = createFramebuffer(WIDTH, HEIGHT);
  fillRectangle(picture, new Rectangle(-5, -5, 50, 50), 0);
  fillRectangle(picture, new Rectangle(8, -2, 20, 3), 1);
  drawBorder(picture, new Rectangle(1, 2, 5, 6), 2);
  showAndClear("rectangles=", picture);
  fillCircle(picture, 8, 2, 4, 1);
  showAndClear("circle=", picture);
  drawLine(picture, 12, 1, -3, 6, 1);
  showAndClear("line=", picture);
  drawText(picture, 0, 1, "Hi~", 1);
  showAndClear("text=", picture);
}

function plainWindow(place: Rectangle, colour: u32): Own<Window> {
  const window: Own<Window> = openWindow("", place);
  fillRectangle(window.canvas, new Rectangle(0, 0, WIDTH, HEIGHT), colour);
  return window;
}

function refreshAndShow(label: string): void {
  theDisplay().refresh();
  show(label, theDisplay().screen);
}

function stackWindows(): void {
  attachDisplay();
  using lower = plainWindow(new Rectangle(-1, -1, 5, 4), 1);
  {
    using upper = plainWindow(new Rectangle(3, 2, 8, 6), 2);
    refreshAndShow("stacked=");
    lower.raise();
    refreshAndShow("raised=");
    upper.moveBy(3, -1);
    refreshAndShow("moved=");
  }
  refreshAndShow("closed=");
}

export function main(): u64 {
  drawShapes();
  stackWindows();
  powerOff(0);
}
